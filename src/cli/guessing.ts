// The commands guess a code page unless they are given one, and say how that went.
import { convertToUtf8, type Encoding } from '../text/encodings.js';
import { guessEncoding } from '../text/guess/guess-encoding.js';

/** Western text has its accented letters among plain ones. Other scripts come out as runs of them. */
const RUN_OF_HIGH_BYTES = /[\u0080-\uffff]{3}|([\u0080-\uffff].?){4}/;

export function guessingNames(tell: (note: string) => void, hasFlag = true): Encoding {
  return (samples) => {
    const guess = guessEncoding(samples);
    const advice = hasFlag ? `; --encoding ${guess ? 'sets another' : 'names the right one'}` : '';
    if (guess === null) tell(`the names are in an unknown code page, and may be misread${advice}`);
    else if (guess !== 'utf-8') tell(`guessed that the names are in ${guess}${advice}`);
    return guess;
  };
}

export function guessingTags(tell: (note: string) => void): Encoding {
  return (samples) => {
    const guess = guessEncoding(samples);
    const asLabelled = samples.map((sample) => convertToUtf8(sample, 'windows-1252'));
    if (guess !== null && guess !== 'windows-1252')
      tell(`guessed that the tags are in ${guess}; --encoding sets another`);
    else if (guess === null && asLabelled.some((text) => RUN_OF_HIGH_BYTES.test(text)))
      tell('the tags seem to be in a local code page; name it with --encoding');
    return guess;
  };
}
