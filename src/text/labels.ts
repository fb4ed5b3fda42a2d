/** Encodings that are decoded here, by their labels without case or punctuation. */
const OWN_LABELS: readonly (readonly [RegExp, string])[] = [
  [/^(utf32(le)?|ucs4(le)?)$/, 'utf-32le'],
  [/^(utf32|ucs4)be$/, 'utf-32be'],
  [/^(iso885916(2001)?|l(atin)?10)$/, 'iso-8859-16'],
  [/^(?:cp|ibm|oem|dos|csibm|cspc8codepage)?0*(437|720|737|775|85[02578]|86[0-69])$/, 'cp$1'],
];

/** Families of labels, and common names that `TextDecoder` lacks. */
const RESPELLINGS: readonly (readonly [RegExp, string])[] = [
  [/^iso8859(1[01345]|[1-9])(19[89]\d)?$/, 'iso-8859-$1'],
  [/^iso8859([68])([ei])$/, 'iso-8859-$1-$2'],
  [/^(?:windows|win|x?cp|dos)(125\d|874)$/, 'windows-$1'],
  [/^isoir(\d+)$/, 'iso-ir-$1'],
  [/^koi8(r|u|ru)$/, 'koi8-$1'],
  [/^utf(8|16[lb]e|16)(bom|sig)?$/, 'utf-$1'],
  [/^euc(jp|kr)$/, 'euc-$1'],
  [/^(cp|windows)932$/, 'shift_jis'],
  [/^(cp|windows)936$/, 'gbk'],
  [/^(cp|windows)949$/, 'euc-kr'],
  [/^(cp|windows)950$/, 'big5'],
  [/^(x?)macroman$/, 'macintosh'],
  [/^(x?)maccyrillic$/, 'x-mac-cyrillic'],
  [/^latin9$/, 'l9'],
];

/** The remaining labels of the Encoding Standard that have punctuation. */
const PUNCTUATED_LABELS =
  'unicode-1-1-utf-8 x-unicode20utf8 asmo-708 ecma-114 ecma-118 elot_928 sun_eu_greek tis-620 us-ascii ' +
  'ansi_x3.4-1968 x-mac-ukrainian gb_2312-80 x-gbk big5-hkscs cn-big5 x-x-big5 x-euc-jp iso-2022-jp ' +
  'ms_kanji shift_jis windows-31j x-sjis ks_c_5601-1987 ks_c_5601-1989 iso-10646-ucs-2 ucs-2 x-user-defined';

export function simplifyLabel(label: string): string {
  return label.toLowerCase().replace(/[^a-z0-9]/g, '');
}

/** The standard name of an encoding, such as `windows-1252` for `Latin_1`, or `undefined`. */
export function canonicalEncoding(label: string): string | undefined {
  const simple = simplifyLabel(label);
  const own = OWN_LABELS.find(([pattern]) => pattern.test(simple));
  if (own) return simple.replace(...own);
  const respelling = RESPELLINGS.find(([pattern]) => pattern.test(simple));
  const spelled = respelling
    ? simple.replace(...respelling)
    : (PUNCTUATED_LABELS.split(' ').find((known) => simplifyLabel(known) === simple) ?? simple);
  if (/^(utf-(8|16[lb]e)|windows-1252)$/.test(spelled)) return spelled;
  try {
    return new TextDecoder(spelled).encoding;
  } catch {
    return undefined;
  }
}
