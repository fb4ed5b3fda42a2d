// Lets a test act at an exact step of another process, where watching from outside would be a race.
import { restlessClock } from './clock.js';

/**
 * Flags for Node that call `listener(fs, name, args)` before `fs.write` and each synchronous call of node:fs.
 * The listener is passed as source, so it can use only its arguments and globals. Its own calls are not reported.
 * Every pause of a task is a turn of the event loop there, so that a signal is heard at the next step.
 */
export function beforeEachFsCall(listener) {
  const source = `
    import fs from 'node:fs';
    import { syncBuiltinESMExports } from 'node:module';
    const listener = ${listener};
    let isListening = false;
    for (const name of Object.keys(fs).filter((name) => /Sync$|^write$/.test(name))) {
      const real = fs[name];
      fs[name] = Object.assign((...args) => {
        if (!isListening) {
          isListening = true;
          listener(fs, name, args);
          isListening = false;
        }
        return real(...args);
      }, real);
    }
    syncBuiltinESMExports();
    Date.now = (${restlessClock})();`;
  return ['--import', `data:text/javascript,${encodeURIComponent(source)}`];
}
