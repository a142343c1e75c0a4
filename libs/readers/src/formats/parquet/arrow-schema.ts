import { MAX_COLUMNS } from '../../limits.js';
import type { Field } from '../../typed/flatten.js';
import { commentIn } from '../../typed/spark-schema.js';

/** The numbers of the members that are needed, from Arrow's Message.fbs and Schema.fbs. */
const MEMBER = { header: 2, fields: 1, name: 0, children: 5, metadata: 6, key: 0, value: 1 };
/** FlatBuffers tables may point at each other, so the size of a schema is no bound on the work. */
const MAX_TABLES = 16 * MAX_COLUMNS;
const MAX_TEXT_BYTES = 2048;

/** The names and descriptions in a serialised Arrow schema. Throws if it is damaged. */
export function arrowFields(bytes: Buffer): Field[] {
  let tables = 0;
  const follow = (at: number): number => at + bytes.readUInt32LE(at);
  const member = (table: number, number: number): number | undefined => {
    const directory = table - bytes.readInt32LE(table);
    const slot = 4 + 2 * number;
    const offset = slot < bytes.readUInt16LE(directory) ? bytes.readUInt16LE(directory + slot) : 0;
    return offset ? follow(table + offset) : undefined;
  };
  const text = (at: number | undefined): string =>
    at ? bytes.toString('utf8', at + 4, at + 4 + Math.min(bytes.readUInt32LE(at), MAX_TEXT_BYTES)) : '';
  const list = (at: number | undefined): number[] => {
    const length = at ? bytes.readUInt32LE(at) : 0;
    if ((tables += length) > MAX_TABLES) throw new RangeError('The schema is too large');
    return Array.from({ length }, (_, i) => follow(at! + 4 + 4 * i));
  };
  const fieldAt = (field: number): Field => {
    const pairs = list(member(field, MEMBER.metadata)).map((pair): [string, string] => [
      text(member(pair, MEMBER.key)),
      text(member(pair, MEMBER.value)),
    ]);
    return {
      name: text(member(field, MEMBER.name)),
      description: commentIn(Object.fromEntries(pairs)),
      fields: list(member(field, MEMBER.children)).map(fieldAt),
    };
  };
  // The message follows its length, and since Arrow 0.15 a marker before that.
  const message = follow(bytes.readInt32LE(0) === -1 ? 8 : 4);
  return list(member(member(message, MEMBER.header)!, MEMBER.fields)).map(fieldAt);
}
