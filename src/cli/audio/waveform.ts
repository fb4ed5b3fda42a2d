import { measurePeaks } from '../../audio/peaks.js';
import type { AudioReader } from '../../audio/reader.js';
import { type Task, waitFor } from '../../core/task.js';
import { refuseOverwritingInput } from '../../node/audio/output-file.js';
import { readerIn } from '../../node/audio/scope.js';
import { wantsColor } from '../colors.js';
import { isTerminal, printLine, STDOUT } from '../output.js';
import { type Reporter, UsageError } from '../reporter.js';
import { saveBytes, warnOfSuffix } from './destination.js';
import type { Analyser, Plot, TimeSpan } from './pictures/plot.js';
import { LEFT_COLUMNS, PIXELS_PER_ROW, plotAsText } from './pictures/text.js';
import { Waveform } from './pictures/waveform.js';
import { type CommonFlags, withSingleClip } from './inputs.js';

export interface WaveformFlags extends CommonFlags {
  output?: string;
  spectrogram?: boolean;
  width?: number;
  pickChannels?: number[];
  start?: number;
  duration?: number;
  force?: boolean;
}

const PNG_SIZE = { width: 1200, waveformHeight: 320, spectrogramHeight: 512 };
const TEXT_SIZE = { columns: 80, leastColumns: 30, rows: 17 };
const MAX_PICTURE_WIDTH = 16384;

function plotSize({ output, spectrogram, width }: WaveformFlags): [width: number, height: number] {
  if (output !== undefined)
    return [width ?? PNG_SIZE.width, spectrogram ? PNG_SIZE.spectrogramHeight : PNG_SIZE.waveformHeight];
  const columns = width ?? ((isTerminal(STDOUT) && process.stdout.columns) || TEXT_SIZE.columns);
  return [Math.max(columns, TEXT_SIZE.leastColumns) - LEFT_COLUMNS - 1, TEXT_SIZE.rows * PIXELS_PER_ROW];
}

function* plotOf(reader: AudioReader, flags: WaveformFlags): Task<[Plot, TimeSpan]> {
  yield* reader.open();
  const { sampleRate, channels } = reader.layout;
  const size = plotSize(flags);
  const analyser: Analyser = flags.spectrogram
    ? new (yield* waitFor(import('./pictures/spectrogram.js'))).Spectrogram(...size, sampleRate)
    : new Waveform(...size);
  let count = 0;
  for (let samples; (samples = yield* reader.read()); count += samples.length) analyser.add(samples);
  if (count === 0 && flags.start) throw new Error('it ends before --start');
  return [analyser.finish(), { start: flags.start ?? 0, duration: count / channels / sampleRate }];
}

export function drawWaveform(input: string, flags: WaveformFlags, reporter: Reporter): Promise<void> {
  const { output, spectrogram, start, duration, width } = flags;
  const isPeaks = /\.json$/i.test(output ?? '');
  if (isPeaks && spectrogram)
    throw new UsageError('a spectrogram is a picture, and a .json file holds peaks');
  if (!isPeaks && (width ?? 0) > MAX_PICTURE_WIDTH)
    throw new UsageError(`a picture's --width is at most ${MAX_PICTURE_WIDTH}`);
  if (output !== undefined) warnOfSuffix(output, 'a PNG picture', /png|json/, reporter);
  return withSingleClip(input, flags, reporter, function* (clip) {
    const reader = readerIn(flags.scope, clip.open(), {
      start,
      duration,
      channels: spectrogram || isPeaks ? 1 : undefined,
      pickChannels: flags.pickChannels,
      pcmInput: flags.pcmInput,
      onWarning: (message, detail) =>
        detail.code !== 'LAYOUT_CHANGE' && reporter.warn(input, message, detail),
    });
    let bytes;
    try {
      if (output === undefined)
        return printLine(plotAsText(...(yield* plotOf(reader, flags)), wantsColor(STDOUT)));
      refuseOverwritingInput(clip.path, output);
      if (isPeaks) bytes = Buffer.from(`${JSON.stringify(yield* measurePeaks(reader, { width }))}\n`);
      else bytes = (yield* waitFor(import('./pictures/png.js'))).plotAsPng(...(yield* plotOf(reader, flags)));
    } finally {
      void reader.close();
    }
    saveBytes(output, bytes, flags.force ?? false);
    if (output !== '-') reporter.summarize(`saved ${output}`);
  });
}
