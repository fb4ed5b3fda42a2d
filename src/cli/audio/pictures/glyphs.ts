export const GLYPH_WIDTH = 5;
export const GLYPH_HEIGHT = 7;

/** The characters that axis labels use, and below them their shapes, side by side. */
const CHARACTERS = '0123456789:.-kHzdB';
const SHAPES = [
  ' ###    #    ###   ###     #  #####   ##  #####  ###   ###                    #     #   #           # #### ',
  '#   #  ##   #   # #   #   ##  #      #        # #   # #   #                   #     #   #           # #   #',
  '#   #   #       #     #  # #  ####  #        #  #   # #   #   #               #  #  #   # #####  #### #   #',
  '#   #   #      #    ##  #  #      # ####    #    ###   ####              ###  # #   #####    #  #   # #### ',
  '#   #   #     #       # #####     # #   #   #   #   #     #                   ##    #   #   #   #   # #   #',
  '#   #   #    #    #   #    #  #   # #   #   #   #   #    #    #               # #   #   #  #    #   # #   #',
  ' ###   ###  #####  ###     #   ###   ###    #    ###   ##           #         #  #  #   # #####  #### #### ',
];

export function isInked(character: string, x: number, y: number): boolean {
  const index = CHARACTERS.indexOf(character);
  return index >= 0 && SHAPES[y][index * (GLYPH_WIDTH + 1) + x] === '#';
}
