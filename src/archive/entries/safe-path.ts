// From a stored name to a path below a target folder. These are pure functions of the name.

export type SafePath =
  /** No parts means the target itself, or that all of them were stripped. */
  { parts: string[]; wasAbsolute: boolean } | { refusal: string };

export interface PathRules {
  isWindows: boolean;
  stripComponents: number;
}

/** Only a drive with a separator counts: `a:b` is a name, which Windows cannot have. */
const ROOT = /^(?:[a-z]:[/\\]|\/)\/*/i;
const WINDOWS_ROOT = /^(?:[/\\]{2}[?.][/\\]|[/\\]|[a-z]:(?=[/\\]))+/i;
const WINDOWS_DEVICE = /^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9\xb9\xb2\xb3]) *(\.|$)/i;
// eslint-disable-next-line no-control-regex -- Windows forbids them in names
const WINDOWS_FORBIDDEN = /[<>:"|?*\0-\x1f]/;

function windowsRefusal(part: string): string | undefined {
  if (WINDOWS_DEVICE.test(part)) return 'its name is that of a Windows device';
  if (WINDOWS_FORBIDDEN.test(part)) return 'its name has a character that Windows does not allow';
  // Windows drops these, which would make ".. " climb and two names meet.
  if (/[. ]$/.test(part)) return 'its name has a part that ends with a dot or a space';
  return undefined;
}

/** Entries come folder by folder. Reusing a folder's parts saves splitting them, and hashing them again. */
let lastFolder = { text: '', parts: ['', ''] };

export function splitPath(path: string, isWindows: boolean): string[] {
  const cut = path.lastIndexOf('/');
  if (isWindows || cut < 0) return path.split(isWindows ? /[/\\]/ : '/');
  const text = path.slice(0, cut);
  if (text !== lastFolder.text) lastFolder = { text, parts: path.split('/') };
  return lastFolder.parts.with(-1, path.slice(cut + 1));
}

/** Whether a symlink's target starts from a root or a drive. */
export function isAbsoluteTarget(target: string, isWindows: boolean): boolean {
  return isWindows ? /^([/\\]|[a-z]:)/i.test(target) : target.startsWith('/');
}

function rootOf(name: string, isWindows: boolean): string {
  return (isWindows ? WINDOWS_ROOT : ROOT).exec(name)?.[0] ?? '';
}

/** What lies between a name's separators, after any root. */
export function storedParts(name: string, isWindows: boolean): string[] {
  return splitPath(name.slice(rootOf(name, isWindows).length), isWindows).filter((part) => part !== '');
}

/** A root, a drive, a zero byte, or a part that is empty, "." or "..". */
const IRREGULAR = /(?:^|\/)\.{0,2}(?:\/|$)|[\0:]/;

/** What {@link toSafePath} gives, joined by slashes, for the usual name that needs no mending. Else `undefined`. */
export function plainPath(name: string, { isWindows, stripComponents }: PathRules): string | undefined {
  const hasDot = name.startsWith('./');
  let path = hasDot ? name.slice(2) : name;
  if (isWindows || IRREGULAR.test(path)) return undefined;
  for (let stripped = hasDot ? 1 : 0; stripped < stripComponents; stripped++) {
    if (!path.includes('/')) return undefined;
    path = path.slice(path.indexOf('/') + 1);
  }
  return path;
}

export function toSafePath(name: string, { isWindows, stripComponents }: PathRules): SafePath {
  if (name.includes('\0')) return { refusal: 'its name has a zero byte' };
  const root = rootOf(name, isWindows);
  const parts: string[] = [];
  let toStrip = stripComponents;
  for (const part of splitPath(name.slice(root.length), isWindows)) {
    if (part === '..') return { refusal: 'its name has "..", which could lead out of the target' };
    // As in GNU tar, "." counts as a component to strip.
    if (part === '' || toStrip-- > 0 || part === '.') continue;
    const refusal = isWindows ? windowsRefusal(part) : undefined;
    if (refusal) return { refusal };
    parts.push(part);
  }
  return { parts, wasAbsolute: root !== '' };
}
