// Writing MP4 files.
import { concat } from './bytes.js';

/** A big-endian number, in two's complement if it is negative. */
export const number = (value, size = 4) =>
  Buffer.from(
    BigInt.asUintN(8 * size, BigInt(value))
      .toString(16)
      .padStart(2 * size, '0'),
    'hex',
  );
export const words = (...values) => concat(values.flat().map((value) => number(value)));
const zeros = (count) => Buffer.alloc(count);

export function box(type, ...parts) {
  const body = concat(...parts);
  return concat(number(8 + body.length), Buffer.from(type, 'latin1'), body);
}

export const table = (type, rows) => box(type, words(0, rows.length), words(rows.flat()));
export const FILE_TYPE = box('ftyp', 'M4A ', zeros(4));

export const soundEntry = (type, { channels = 1, bits = 16, sampleRate = 8000, version = 0 } = {}, ...more) =>
  box(
    type,
    zeros(6),
    number(1, 2),
    number(version, 2),
    zeros(6),
    number(channels, 2),
    number(bits, 2),
    zeros(4),
    number(sampleRate, 2),
    zeros(2),
    ...more,
  );

export function esds(objectType, config = []) {
  const descriptor = (tag, ...parts) => concat(Buffer.of(tag, concat(...parts).length), ...parts);
  return box(
    'esds',
    zeros(4),
    descriptor(
      3,
      zeros(3),
      descriptor(4, Buffer.of(objectType), zeros(12), descriptor(5, Buffer.from(config))),
    ),
  );
}

/** `edits` are `[duration, time, rate]`. */
export const editList = (edits, size = 4) =>
  box(
    'edts',
    box(
      'elst',
      words(size === 8 ? 1 << 24 : 0, edits.length),
      ...edits.map(([duration, time, rate = 1]) => [
        number(duration, size),
        number(time, size),
        number(rate << 16),
      ]),
    ),
  );

/** `tables` replaces boxes of the sample table by their type, and `more` are further boxes of the track. */
function trackBox(track, id, offsets) {
  const { handler = 'soun', isEnabled = true, timescale = 8000, entries = [soundEntry('twos')] } = track;
  const { chunks = [], duration = 1, tables = {}, more = [], references = [] } = track;
  const samples = chunks.flat();
  const boxes = {
    stsd: box('stsd', words(0, entries.length), entries),
    stts: table(
      'stts',
      samples.map((_, i) => [1, track.durations?.[i] ?? duration]),
    ),
    stsc: table(
      'stsc',
      chunks.map((chunk, i) => [i + 1, chunk.length, track.descriptions?.[i] ?? 1]),
    ),
    stsz: box('stsz', words(0, 0, samples.length), words(samples.map(({ length }) => length))),
    stco: table(
      'stco',
      offsets.map((offset) => [offset]),
    ),
    ...(typeof tables === 'function' ? tables(offsets) : tables),
  };
  return box(
    'trak',
    box('tkhd', words(isEnabled ? 1 : 0, 0, 0, id), zeros(68)),
    more,
    box(
      'mdia',
      box('mdhd', words(0, 0, 0, timescale, 0, 0)),
      box('hdlr', zeros(8), handler, zeros(13)),
      box('minf', references, box('stbl', Object.values(boxes).filter(Boolean))),
    ),
  );
}

/** The tracks' `chunks`, which are lists of samples, take turns in the data. `more` are further boxes of the movie. */
export function mp4(tracks, { isIndexLast = false, timescale = 1000, duration = 0, more = [] } = {}) {
  tracks = [tracks].flat();
  const movieFrom = (start) => {
    const [offsets, data] = [tracks.map(() => []), []];
    for (let turn = 0; tracks.some(({ chunks }) => chunks?.[turn]); turn++) {
      tracks.forEach(({ chunks }, i) => {
        if (!chunks?.[turn]) return;
        offsets[i].push(start);
        data.push(concat(chunks[turn]));
        start += data.at(-1).length;
      });
    }
    const header = box('mvhd', words(0, 0, 0, timescale, duration), zeros(80));
    return [
      box(
        'moov',
        header,
        tracks.map((track, i) => trackBox(track, i + 1, offsets[i])),
        more,
      ),
      box('mdat', data),
    ];
  };
  const dataStart = FILE_TYPE.length + 8;
  if (isIndexLast) return concat(FILE_TYPE, movieFrom(dataStart).reverse());
  return concat(FILE_TYPE, movieFrom(dataStart + movieFrom(0)[0].length));
}

/** The start of a file whose tracks are in fragments. `defaults` are each track's duration and size of a sample. */
export function fragmentedHeader(tracks, defaults = [0, 0]) {
  const extend = (_, i) => box('trex', words(0, i + 1, 1, ...defaults, 0));
  return mp4(tracks, { more: [box('mvex', [tracks].flat().map(extend))] }).subarray(0, -8);
}

/** Each run is `{ id, samples, time, duration, durations }`. A run's data follows that of the one before it. */
export function fragment(...runs) {
  const moofFrom = (offset) =>
    box(
      'moof',
      box('mfhd', words(0, 1)),
      runs.map(({ id = 1, samples, time, duration = 1, durations }, i) =>
        box(
          'traf',
          box('tfhd', words(0, id)),
          time === undefined ? [] : box('tfdt', words(1 << 24), number(time, 8)),
          box(
            'trun',
            words(i ? 0x300 : 0x301, samples.length, i ? [] : offset),
            samples.map(({ length }, k) => words(durations?.[k] ?? duration, length)),
          ),
        ),
      ),
    );
  return concat(
    moofFrom(moofFrom(0).length + 8),
    box(
      'mdat',
      runs.flatMap(({ samples }) => samples),
    ),
  );
}

/** An item of iTunes' tags. Type 1 is text. */
export const item = (id, value, type = 1) =>
  box(
    id,
    [value].flat().map((each) => box('data', words(type, 0), each)),
  );
export const freeform = (name, value) =>
  box(
    '----',
    box('mean', zeros(4), 'com.apple.iTunes'),
    box('name', zeros(4), name),
    box('data', words(1, 0), value),
  );
export const itemList = (...items) =>
  box('udta', box('meta', zeros(4), box('hdlr', zeros(8), 'mdir', zeros(13)), box('ilst', ...items)));
