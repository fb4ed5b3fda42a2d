// Taking off one layer of compression, on workers if that pays. This is decided once, before the first byte.
import type { Layer, LayerOpener } from '../../archive/options.js';
import { DecodedStream, type Decoding, type Ending } from '../../compression/decoding.js';
import { FORMATS } from '../../compression/table.js';
import type { Settings } from '../../core/options.js';
import type { Task } from '../../core/task.js';
import { source as program } from '../../generated/programs/decoders.js';
import { JobQueue } from '../threads/job-queue.js';
import type { ThreadBudget } from '../threads/thread-budget.js';
import { TUNING } from '../tuning.js';
import { planBzip2 } from './bzip2-blocks.js';
import { bytesAhead, DECODE_JOB, type DecodeArgs, type DecodePlan, strictListener } from './decode-job.js';
import { ReadAhead } from './read-ahead.js';
import { planXz } from './xz-blocks.js';

export function threadedLayers(threads: ThreadBudget): LayerOpener {
  return (layer, source, settings) => {
    const { size = Infinity, mayBlock } = source.facts;
    // With a fast format, a second thread does more good writing files.
    // Reading ahead with blocking calls could stall before a fault is heard of.
    const mayPay = threads.total >= (layer.isSlow ? 2 : 3) && size >= TUNING.decodingWorthBytes && !mayBlock;
    return new DecodedStream(
      mayPay ? decodeLayer(layer, new ReadAhead(source), settings, threads) : layer.decode(source, settings),
    );
  };
}

function* decodeLayer(
  layer: Layer,
  source: ReadAhead,
  settings: Settings,
  threads: ThreadBudget,
): Decoding<Ending> {
  const { cursor } = source;
  // A stream that stalls may be long, and leaves time for workers to start.
  const isLong =
    cursor.facts.size !== undefined ||
    (yield* source.tryFill(TUNING.decodingWorthBytes)) ||
    source.hasStalled;
  const plan = isLong && (yield* planFor(layer, source, settings, threads.total));
  if (!plan) return yield* layer.decode(cursor, settings);
  // Beside several workers the main thread has little to do, so it does not count among the threads.
  const claimed = threads.claim(plan.workers);
  const queue = new JobQueue(
    DECODE_JOB,
    { ...plan, workers: claimed && plan.workers, program },
    threads,
    settings,
  );
  try {
    if (yield* queue.waitForWorkers()) return yield* plan.decode(queue);
  } finally {
    queue.cancel();
    threads.giveBack(claimed);
  }
  return yield* layer.decode(cursor, settings);
}

/** The parts of bgzip and pzstd could be split too, but handing their output over costs more than a second core saves. */
function* planFor(
  layer: Layer,
  source: ReadAhead,
  settings: Settings,
  threads: number,
): Task<DecodePlan | undefined> {
  const { cursor } = source;
  if (layer.name === 'xz') return yield* planXz(cursor, settings, threads);
  if (layer.name === 'bzip2') return planBzip2(source, settings, threads);
  const args = (layer.job ?? {
    row: FORMATS.findIndex(({ decode }) => decode === layer.decode),
  }) as DecodeArgs;
  return {
    workers: 1,
    backlog: { jobs: 1 },
    needs: { output: layer.job ? TUNING.solidAheadBytes : TUNING.decodedAheadBytes, working: 0 },
    *decode(queue) {
      let ending: Ending = undefined;
      const listener = { ...strictListener(queue, settings), succeed: (result: Ending) => (ending = result) };
      yield* queue.drive(queue.feed(args, bytesAhead(cursor), listener));
      return ending;
    },
  };
}
