import assert from 'node:assert/strict';
import { DecodeError, processTar, readArchiveSync, TarContext, TarFileHeader } from '../dist/index.js';
import { nameToBytes } from '../dist/text/escaped-bytes.js';
import { chunked, concat } from '../test/support/bytes.js';
import { LIMITS, outcomeOf } from './outcome.js';
import { commandReference } from './reference.js';
import { PASSWORD } from './seeds.js';

const GNU_TAR = commandReference('tar -xOPf <file>');
const BSDTAR = commandReference(`bsdtar --passphrase ${PASSWORD} -xOPf <file>`);
const BSDTAR_AR = commandReference('bsdtar --exclude ^/ --exclude __.SYMDEF* -xOPf <file>');
const GNU_AR = commandReference('ar p <file>');
const DPKG_DEB = commandReference('dpkg-deb --fsys-tarfile <file>');
const DPKG_DEB_CONTROL = commandReference('dpkg-deb --ctrl-tarfile <file>');
const SEVEN_ZIP = commandReference(`7zz x -so -p${PASSWORD} <file>`);

/** A changed digit makes a hole of megabytes, which takes long to fill and shows nothing. */
const TAR_LIMITS = { maxOutputBytes: 2 ** 16 };

function read(source, limits = LIMITS) {
  return outcomeOf((options) =>
    Array.from(readArchiveSync(source, { ...options, limits, password: PASSWORD }), (entry) => {
      const body = entry.bytes();
      const { name, type, pax, linkTarget, size, mtime } = entry;
      assert.ok(!Number.isNaN(mtime.getTime()), 'a time is invalid');
      assert.equal(body.length, size, 'a body does not have its size');
      return { name, type, pax, linkTarget, body };
    }),
  );
}

/** As a reference writes it to a pipe. */
const joined = (outcome, contentOf) => ({
  ...outcome,
  value: outcome.value && concat(outcome.value.map(contentOf)),
});
const bodyOf = ({ body }) => body;
/** zip and 7z keep a link's target as its content. */
const contentOf = ({ linkTarget, body }) => (linkTarget === undefined ? body : nameToBytes(linkTarget));

function processInBlocks(bytes) {
  const [header, context] = [new TarFileHeader(), new TarContext()];
  const handle = ({ size }) => {
    if (size > TAR_LIMITS.maxOutputBytes) throw new DecodeError('LIMIT', 'too many holes', {});
  };
  for (const block of chunked(bytes, 512)) processTar(header, context, block, handle);
  context.finish();
}

async function tar(bytes, random, referee) {
  const whole = read(bytes, TAR_LIMITS);
  assert.deepEqual(read(chunked(bytes, 100, 700), TAR_LIMITS).value, whole.value);
  outcomeOf(() => processInBlocks(bytes));
  await referee.check(bytes, joined(whole, bodyOf), [GNU_TAR, BSDTAR]);
  return whole;
}

async function zip(bytes, random, referee) {
  const [whole, streamed] = [read(bytes), read(chunked(bytes, 7, 300))];
  const bodies = ({ value }) => value.map(bodyOf).filter(({ length }) => length > 0);
  // A stream ends at the first end record, and a file is read from its last.
  const endsEarly = streamed.warnings.some((warning) => warning.startsWith('TRAILING_DATA'));
  if (whole.value && streamed.value && !endsEarly) assert.deepEqual(bodies(streamed), bodies(whole));
  await referee.check(bytes, joined(whole, contentOf), [SEVEN_ZIP, BSDTAR]);
  return whole;
}

async function sevenZip(bytes, random, referee) {
  const whole = read(bytes);
  if (whole.value) {
    assert.deepEqual(
      Array.from(readArchiveSync(bytes, { password: PASSWORD }), ({ size }) => size),
      whole.value.map(({ body }) => body.length),
      'listing gives other sizes',
    );
  }
  await referee.check(bytes, joined(whole, contentOf), [SEVEN_ZIP]);
  return whole;
}

const encrypted = (bytes, ...rest) =>
  (bytes.includes('7z\xbc\xaf', 0, 'latin1') ? sevenZip : zip)(bytes, ...rest);

/** A format that is read straight through. */
const streamed = (references) => async (bytes, random, referee) => {
  const whole = read(bytes, TAR_LIMITS);
  assert.deepEqual(read(chunked(bytes, 7, 300), TAR_LIMITS).value, whole.value);
  await referee.check(bytes, joined(whole, bodyOf), references);
  return whole;
};

/** dpkg-deb decompresses both tars, and we read that of the files. */
const deb = streamed([
  {
    ...DPKG_DEB,
    ask(bytes) {
      const control = DPKG_DEB_CONTROL.ask(bytes);
      const answer = control?.output ? DPKG_DEB.ask(bytes) : control;
      if (!answer?.output) return answer;
      const { value, error } = joined(read(answer.output, TAR_LIMITS), bodyOf);
      return error ? { isRefused: true, messages: error.message } : { ...answer, output: value };
    },
  },
]);

export const ARCHIVE_TARGETS = {
  tar,
  zip,
  '7z': sevenZip,
  encrypted,
  ar: streamed([BSDTAR_AR, GNU_AR]),
  deb,
  cpio: streamed([BSDTAR]),
  rpm: streamed([BSDTAR]),
};
