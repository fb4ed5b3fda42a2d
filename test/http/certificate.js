// Node can make keys but no certificates, so this writes the few fields of one (RFC 5280, 4.1) in DER.
import { generateKeyPairSync, sign, X509Certificate } from 'node:crypto';

const TAG = { integer: 2, bits: 3, octets: 4, id: 6, text: 12, time: 0x18, sequence: 0x30, set: 0x31 };
const FIELD = { version: 0xa0, extensions: 0xa3, ipAddress: 0x87 };

/** For content of under 256 bytes. */
function der(tag, ...parts) {
  const content = Buffer.concat(parts.map((part) => Buffer.from(part)));
  return Buffer.of(tag, ...(content.length < 128 ? [] : [0x81]), content.length, ...content);
}

const sequence = (...parts) => der(TAG.sequence, ...parts);
const ED25519 = sequence(der(TAG.id, [0x2b, 0x65, 0x70]));
const COMMON_NAME = der(TAG.id, [0x55, 4, 3]);
const ALTERNATIVE_NAME = der(TAG.id, [0x55, 0x1d, 0x11]);

/** The options of an https server on 127.0.0.1. */
export function selfSignedCertificate() {
  const { publicKey, privateKey } = generateKeyPairSync('ed25519');
  const name = sequence(der(TAG.set, sequence(COMMON_NAME, der(TAG.text, 'test'))));
  const loopback = sequence(
    ALTERNATIVE_NAME,
    der(TAG.octets, sequence(der(FIELD.ipAddress, [127, 0, 0, 1]))),
  );
  const fields = sequence(
    der(FIELD.version, der(TAG.integer, [2])),
    der(TAG.integer, [1]),
    ED25519,
    name,
    sequence(der(TAG.time, '19700101000000Z'), der(TAG.time, '99991231235959Z')),
    name,
    publicKey.export({ type: 'spki', format: 'der' }),
    der(FIELD.extensions, sequence(loopback)),
  );
  const certificate = sequence(fields, ED25519, der(TAG.bits, [0], sign(null, fields, privateKey)));
  return {
    cert: new X509Certificate(certificate).toString(),
    key: privateKey.export({ type: 'pkcs8', format: 'pem' }),
  };
}
