import { waitFor } from '../../core/task.js';
import { wantsColor } from '../colors.js';
import { isTerminal, printLine, STDOUT } from '../output.js';
import type { Reporter } from '../reporter.js';
import { refuseOverwritingInput, saveBytes } from './output-file.js';
import type { Analyser } from './pictures/plot.js';
import { LEFT_COLUMNS, PIXELS_PER_ROW, plotAsText } from './pictures/text.js';
import { Waveform } from './pictures/waveform.js';
import { withSingleClip } from './single-clip.js';

export interface WaveformFlags {
  output?: string;
  spectrogram?: boolean;
  force?: boolean;
}

const PNG_SIZE = { width: 1200, waveformHeight: 320, spectrogramHeight: 512 };
const TEXT_SIZE = { columns: 80, leastColumns: 30, rows: 17 };

function plotSize({ output, spectrogram }: WaveformFlags): [width: number, height: number] {
  if (output !== undefined)
    return [PNG_SIZE.width, spectrogram ? PNG_SIZE.spectrogramHeight : PNG_SIZE.waveformHeight];
  const columns = (isTerminal(STDOUT) && process.stdout.columns) || TEXT_SIZE.columns;
  return [Math.max(columns, TEXT_SIZE.leastColumns) - LEFT_COLUMNS - 1, TEXT_SIZE.rows * PIXELS_PER_ROW];
}

export function drawWaveform(input: string, flags: WaveformFlags, reporter: Reporter): Promise<void> {
  const options = {
    channels: flags.spectrogram ? 1 : undefined,
    onWarning: (text: string) => reporter.warn(input, text),
  };
  return withSingleClip(input, options, reporter, function* (file, clip) {
    yield* file.open();
    const size = plotSize(flags);
    const analyser: Analyser = flags.spectrogram
      ? new (yield* waitFor(import('./pictures/spectrogram.js'))).Spectrogram(...size, file.sampleRate)
      : new Waveform(...size);
    for (let samples; (samples = yield* file.read());) analyser.add(samples);
    const plot = analyser.finish();
    const seconds = file.knownLength / file.sampleRate;
    if (flags.output === undefined) return printLine(plotAsText(plot, seconds, wantsColor(STDOUT)));

    const { plotAsPng } = yield* waitFor(import('./pictures/png.js'));
    refuseOverwritingInput(clip.path, flags.output);
    saveBytes(flags.output, plotAsPng(plot, seconds), flags.force ?? false);
    if (flags.output !== '-') reporter.summarize(`saved ${flags.output}`);
  });
}
