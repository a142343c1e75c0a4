import { createRequire } from 'node:module';
import type { Schema, Type } from 'avsc';
import { TablekinError } from '#libs/common';

const require = createRequire(import.meta.url);

interface Tap {
  pos: number;
}

/** Unions decode to plain values wherever their branches can be told apart. */
export function avroType(schema: string): Type {
  return (require('avsc') as typeof import('avsc')).Type.forSchema(JSON.parse(schema) as Schema);
}

/** avsc's own errors quote the value that they stumbled on, which may be a cell. */
const invalidAvro = (type: Type, problem: string): TablekinError =>
  new TablekinError('unreadable', 'invalid_avro', `The bytes are not a ${type.name ?? 'value'} in Avro: ${problem}`);

/** A value that does not fit never will, so the error says not to try again. */
export function encodeAvro(type: Type, value: object): Buffer {
  try {
    return type.toBuffer(value);
  } catch {
    let field = '';
    type.isValid(value, { errorHook: (path) => (field ||= path.join('.')) });
    throw new TablekinError('internal', 'unwritable_avro', `${field} does not fit the schema ${type.name}`);
  }
}

/** avsc reads on past the end of its input, so a corrupt array length would fill the memory. This stops at the end. */
export function decodeAvro(type: Type, bytes: Buffer): unknown {
  const { Tap } = require('avsc/lib/utils') as { Tap: new (bytes: Buffer) => Tap };
  const tap = new Tap(bytes);
  const cutShort = (): TablekinError => invalidAvro(type, 'they end too soon');
  let pos = 0;
  // Every way of reading moves `pos`, whatever the type of the items.
  Object.defineProperty(tap, 'pos', {
    get: () => pos,
    set(next: number) {
      if (!(next >= pos && next <= bytes.length)) throw cutShort();
      pos = next;
    },
  });
  let value: unknown;
  try {
    value = (type as unknown as { _read(tap: Tap): unknown })._read(tap);
  } catch (error) {
    throw error instanceof TablekinError ? error : invalidAvro(type, `they do not fit the schema near byte ${pos}`);
  }
  if (pos < bytes.length) throw invalidAvro(type, `${bytes.length - pos} bytes are left over`);
  return value;
}

const EMPTY_FINGERPRINT = 0xc15d213aa4d7a795n;

/** The CRC-64-AVRO of the schema's canonical form, as single-object encoding writes it. */
export function fingerprintOf(type: Type): Buffer {
  let crc = EMPTY_FINGERPRINT;
  for (const byte of Buffer.from(JSON.stringify(type.schema()))) {
    crc ^= BigInt(byte);
    for (let bit = 0; bit < 8; bit++) crc = (crc >> 1n) ^ (crc & 1n ? EMPTY_FINGERPRINT : 0n);
  }
  const fingerprint = Buffer.alloc(8);
  fingerprint.writeBigUInt64LE(crc);
  return fingerprint;
}
