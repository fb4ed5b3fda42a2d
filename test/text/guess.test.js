import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { convertToUtf8, guessEncoding, readArchiveSync } from '../../src/index.js';
import { noise } from '../support/bytes.js';
import { file, tar } from '../support/tar.js';
import { zip } from '../support/zip.js';

const encode = (texts, page) => texts.map((text) => iconv.encode(text, page));

const NAMES = [
  ['cp437 cp850 windows-1252', 'Übersicht März.pdf', 'Grüße aus Köln', 'Prüfung.txt'],
  ['cp437 cp850 windows-1252', 'Été à la mer', 'Leçon numéro deux', 'Répétition générale'],
  ['cp850 windows-1252', 'Apresentação', 'São João.jpg', 'Relatório de reunião'],
  ['cp852 windows-1250', 'Zdjęcia z wakacji', 'Umowa sprzedaży', 'Życiorys Pawła'],
  ['cp852 windows-1250', 'Přihláška', 'Účetní závěrka', 'Dovolená u moře'],
  ['cp857 windows-1254', 'Fotoğraflar', 'Çalışma planı', 'Sözleşme taslağı'],
  ['cp775 windows-1257', 'Sąskaitų sąrašas', 'Kelionė į pajūrį', 'Šventės nuotraukos'],
  ['cp866 windows-1251 koi8-r', 'Группа крови', 'Кино', 'Отчёт за март'],
  ['cp737 windows-1253', 'Φωτογραφίες', 'Σημειώσεις μαθήματος'],
  ['cp862 windows-1255', 'תמונות מהחופשה', 'חשבונית', 'מסמכים חשובים'],
  ['cp720 windows-1256', 'صور العطلة', 'التقرير السنوي'],
  ['windows-874', 'รายงานประจำปี', 'รูปภาพ'],
  ['gbk', '回到最初', '蔡淳佳', '会议记录'],
  ['big5', '會議記錄', '旅遊照片', '新增資料夾'],
  ['shift_jis euc-jp', '新しいフォルダ/予定表.txt', '写真'],
  ['euc-kr', '회의 자료', '여행 사진'],
];

test.each(NAMES.flatMap(([pages, ...texts]) => pages.split(' ').map((page) => [page, texts])))(
  '%s: %j',
  (page, texts) => {
    const samples = encode(texts, page);
    const guess = guessEncoding(samples);
    expect(guess && samples.map((sample) => convertToUtf8(sample, guess))).toEqual(texts);
    // A single name may be too little, and must then not be misread.
    for (const [i, sample] of samples.entries())
      expect(convertToUtf8(sample, guessEncoding([sample]) ?? page)).toBe(texts[i]);
  },
);

test.each([
  ['nothing', []],
  ['ASCII', [Buffer.from('plain')]],
  ['one byte', [Buffer.of(0x9b)]],
  [
    'a folder that is in every path',
    Array.from({ length: 100 }, (_, i) => Buffer.of(0x9b, 0x2f, 48 + (i % 10))),
  ],
  ['noise', Array.from({ length: 20 }, (_, i) => noise(12, i))],
  [
    'an alphabet that it does not know',
    encode(['საქართველოს რუკა', 'სურათები ზღვიდან', 'წლიური ანგარიში'], 'georgianps'),
  ],
])('%s gives null', (_, samples) => expect(guessEncoding(samples)).toBeNull());

test('UTF-8 is known, also where ID3v1 has cut it', () => {
  for (const text of ['é', 'Кино', '图片', 'Հայաստան'])
    expect(guessEncoding([Buffer.from(text)])).toBe('utf-8');
  expect(guessEncoding([Buffer.from('a' + 'я'.repeat(20)).subarray(0, 30)])).toBe('utf-8');
});

describe('as the encoding of names', () => {
  const namesIn = (source, encoding) => Array.from(readArchiveSync(source, { encoding }), ({ name }) => name);
  const zipOf = (names) => zip(names.map((name) => ({ name, host: 0 })));

  test("it sees a zip's unmarked names once, together", () => {
    const calls = [];
    const archive = zip([
      { name: Buffer.of(0x9b) },
      { name: 'ü', flags: 0x800 },
      { name: 'plain' },
      { name: Buffer.of(0x9d) },
    ]);
    expect(namesIn(archive, (samples) => (calls.push(samples.map(([byte]) => byte)), 'cp850'))).toEqual([
      'ø',
      'ü',
      'plain',
      'Ø',
    ]);
    expect(calls).toEqual([[0x9b, 0x9d]]);
  });

  test('names that are UTF-8 by chance follow it, and those that surely are do not', () => {
    const chinese = ['会议记录', '图片', '小说', '说明文件'];
    expect(namesIn(zipOf([...encode(chinese, 'gbk'), '后来添加', 'café']), guessEncoding)).toEqual([
      ...chinese,
      '后来添加',
      'café',
    ]);
    expect(namesIn(zipOf(encode(['图片'], 'gbk')), 'gbk')).toEqual(['图片']);
  });

  test('a backslash that is half of a character does not part a name', () => {
    expect(namesIn(zipOf(encode(['新しいフォルダ\\予定表', 'ソフト'], 'shift_jis')), guessEncoding)).toEqual([
      '新しいフォルダ/予定表',
      'ソフト',
    ]);
  });

  test('in a tar it is asked until it answers, and a folder keeps its first spelling', () => {
    const archive = tar(encode(['я/a', 'я/б', 'ю'], 'windows-1251').map((name) => file(name)));
    expect(namesIn(archive, (samples) => (samples.length > 1 ? 'windows-1251' : null))).toEqual([
      '\udcff/a',
      '\udcff/б',
      'ю',
    ]);
  });
});

test.each([
  ['cp437', ['äöü.txt']],
  ['cp437', ['ÄNDERUNGEN.TXT', 'ÄÖÜ.TXT', 'DIE ÄRZTE']],
  ['windows-1252', ['È festa', 'Così è']],
  ['windows-1252', ['Lunedì', 'Martedì', 'Mercoledì', 'Giovedì', 'Venerdì']],
  ['cp850', ['Così è', 'Lunedì']],
  ['iso-8859-7', ['Άννα Βίσση', 'Αθήνα', 'Ζωή']],
  ['gbk', ['图片/', '系统/a.ini']],
  ['gbk', ['目录/']],
])('%s %j is not misread', (page, texts) => {
  const samples = encode(texts, page);
  expect(samples.map((sample) => convertToUtf8(sample, guessEncoding(samples) ?? page))).toEqual(texts);
});
