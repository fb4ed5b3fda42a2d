// From Huffman symbols to the block's sorted bytes: runs of the last byte, and places in a move-to-front list.
import { Input } from './bits';
import { Codes, MAX_CODE_LENGTH, RECENT_BYTES } from './codes';
import { Status } from './status';

export const MAX_BLOCK: usize = 900_000;
const VECTOR: usize = sizeof<v128>();
const GROUP_SYMBOLS: u32 = 50;
/** The two lowest symbols are the digits 1 and 2 of a run's length, in base 2 from the lowest. */
const RUN_DIGITS: u32 = 2;

export const SORTED_BYTES = memory.data(<i32>(MAX_BLOCK + 2 * VECTOR), 64);
/** For each place within a vector: the shuffle that moves its byte to the front. */
const TO_FRONT = memory.data(<i32>(VECTOR * VECTOR), 16);

for (let place: usize = 0; place < VECTOR; place++) {
  for (let i: usize = 0; i < VECTOR; i++)
    store<u8>(TO_FRONT + place * VECTOR + i, i == 0 ? place : i <= place ? i - 1 : i);
}

export class Symbols {
  static output: usize = 0;
  static outputLimit: usize = 0;
  static nextGroup: u32 = 0;
  static leftInGroup: u32 = 0;
  /** What the next digit of a run is worth. */
  static runWeight: u32 = 1;
  static isDone: bool = false;
}

export function startSymbols(blockSize: usize): void {
  Symbols.output = SORTED_BYTES;
  Symbols.outputLimit = SORTED_BYTES + blockSize;
  Symbols.nextGroup = Symbols.leftInGroup = 0;
  Symbols.runWeight = 1;
  Symbols.isDone = false;
}

class List {
  /** The list's first vector. */
  @register static front: v128;

  /** `before`'s last byte, then all but the last of `bytes`. */
  @inline static shifted(before: v128, bytes: v128): v128 {
    return i8x16.shuffle(before, bytes, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30);
  }

  @inline static moveToFront(place: usize): void {
    if (place < VECTOR) {
      List.front = i8x16.swizzle(List.front, v128.load(place * VECTOR, TO_FRONT));
      return;
    }
    let before = List.front;
    List.front = List.shifted(v128.load8_splat(place, RECENT_BYTES), before);
    const last = RECENT_BYTES + (place & ~(VECTOR - 1));
    for (let at = RECENT_BYTES + VECTOR; at < last; at += VECTOR) {
      const bytes = v128.load(at);
      v128.store(at, List.shifted(before, bytes));
      before = bytes;
    }
    const moved = i8x16.swizzle(v128.load(last), v128.load((place & (VECTOR - 1)) * VECTOR, TO_FRONT));
    v128.store(
      last,
      i8x16.shuffle(before, moved, 15, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31),
    );
  }
}

/** Decodes up to `count` symbols with one code. The input must have that many of the longest. */
function decodeGroup(code: usize, count: u32): Status {
  let status = Status.Continue;
  let position = Input.position;
  let output = Symbols.output;
  let runWeight = Symbols.runWeight;
  List.front = v128.load(RECENT_BYTES);
  do {
    const entry = Codes.lookUp(code, Input.peek(position));
    const symbol = entry >> 8;
    position += entry & 0xff;
    if (entry == 0 || symbol == Codes.endSymbol) {
      Symbols.isDone = entry != 0;
      if (entry == 0) status = Status.BadSymbol;
      break;
    }
    // A digit of a run moves place 0, which changes nothing, so that no branch must tell the two kinds apart.
    const isRun = <u32>(symbol < RUN_DIGITS);
    const end = output + select<u32>(runWeight << symbol, 1, symbol < RUN_DIGITS);
    runWeight = (runWeight & -isRun) * 2 + 1 - isRun;
    if (end > Symbols.outputLimit) {
      status = Status.TooLong;
      break;
    }
    List.moveToFront((symbol - 1) & (isRun - 1));
    const bytes = i8x16.splat(i8x16.extract_lane_u(List.front, 0));
    do v128.store(output, bytes);
    while ((output += VECTOR) < end);
    output = end;
  } while (--count);
  v128.store(RECENT_BYTES, List.front);
  Input.position = position;
  Symbols.output = output;
  Symbols.runWeight = runWeight;
  return status;
}

/** Goes on to the end of the block. A marker and a CRC follow that, so whole input always has enough bits ahead. */
export function decodeSymbols(): Status {
  while (!Symbols.isDone) {
    if (Symbols.leftInGroup == 0) {
      if (Symbols.nextGroup++ == Codes.selectors) return Status.BadSymbol;
      Symbols.leftInGroup = GROUP_SYMBOLS;
    }
    const count = min(Symbols.leftInGroup, (Input.endPosition - Input.position) / MAX_CODE_LENGTH);
    if (count == 0) return Status.NeedInput;
    Symbols.leftInGroup -= count;
    const status = decodeGroup(Codes.selected(Symbols.nextGroup - 1), count);
    if (status != Status.Continue) return status;
  }
  return Status.Continue;
}
