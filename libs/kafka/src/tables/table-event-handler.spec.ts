import fc from 'fast-check';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { parseSettings } from '#libs/config';
import { type Core, openCore } from '#libs/core';
import { startSchemaRegistry } from '../../../../test/support/schema-registry.ts';
import { scratchFolder } from '../../../../test/support/scratch.ts';
import type { Message } from '../kafka/message.js';
import { laneOf, TableEventHandler } from './table-event-handler.js';

let tablekin: Core;
let handler: TableEventHandler;
let registry: Awaited<ReturnType<typeof startSchemaRegistry>>;
let ids = 0;

beforeAll(async () => {
  registry = await startSchemaRegistry();
  const kafka = { registry: { url: registry.url } };
  tablekin = await openCore(parseSettings({ data: scratchFolder(), workers: 1, kafka }));
  handler = new TableEventHandler(tablekin);
});
afterAll(() => tablekin.close());

const START = Date.now() - 60_000;
const put = (name: string, version?: number) => ({ name, version, columns: ['a'] });

/** One table's log. Unless `gapMs` is given, all of it is written in one millisecond. */
function logOf(values: (object | null)[], { id = `t${++ids}`, start = START, gapMs = 0 } = {}) {
  const messages = values.map((value, offset): Message => ({
    ...{ topic: 'tables', partition: 0, offset, timestamp: start + offset * gapMs, headers: {} },
    key: Buffer.from(id),
    value: value && Buffer.from(JSON.stringify(value)),
  }));
  /** Gives the stored table's name. */
  const play = async (some = messages) => {
    for (const message of some) await handler.handle(message);
    return (await tablekin.tables.find(id))?.name ?? null;
  };
  return { id, messages, play };
}

it('ends as the log does, whichever stretches are delivered again', async () => {
  const steps = fc.array(fc.constantFrom('put', 'put', 'null', 'delete'), { minLength: 1, maxLength: 7 });
  const versioning = fc.constantFrom('counted', 'milliseconds', 'none');
  const crashes = fc.array(fc.tuple(fc.nat(7), fc.nat(7)), { maxLength: 2 });
  const property = fc.asyncProperty(steps, versioning, fc.nat(1), crashes, async (kinds, style, gapMs, stretches) => {
    const versionAt = (n: number) => ({ counted: n + 1, milliseconds: START + n, none: undefined })[style];
    const values = kinds.map(
      (kind, n) =>
        ({ put: put(`v${n}`, versionAt(n)), null: null, delete: { deleted: true, version: versionAt(n) } })[kind],
    );
    const { messages, play } = logOf(values, { gapMs });
    const expected = kinds.at(-1) === 'put' ? `v${kinds.length - 1}` : null;
    let committed = 0;
    for (const [handled, commits] of stretches) {
      const stretch = messages.slice(committed, committed + handled);
      await play(stretch);
      committed += Math.min(commits, stretch.length);
    }
    expect(await play(messages.slice(committed))).toBe(expected);
    for (const from of messages.keys()) expect(await play(messages.slice(from))).toBe(expected);
  });
  await fc.assert(property, { seed: 11, numRuns: 60 });
});

it.each([
  ['an older version after a newer', [put('two', 2), put('one', 1)], 'two'],
  ['a table after its own delete', [{ deleted: true, version: 3 }, put('two', 2)], null],
  ['an old delete after a new table', [put('four', 4), { deleted: true, version: 3 }], 'four'],
  ['a duplicate after a null value', [put('two', 2), null, put('two', 2), put('one', 1)], null],
  ['a counted version after a null value', [put('one', 1), null, put('two', 2)], 'two'],
  ['a first version after a null value for nothing', [null, put('one', 1)], 'one'],
])('copes with %s', async (_, values, expected) => {
  expect(await logOf(values).play()).toBe(expected);
});

it('does not let a replayed dead letter undo a later delete', async () => {
  const { messages, play } = logOf([put('one', 1), put('two', 2), null]);
  await play([messages[0], messages[2]]);
  const headers = { 'tablekin-partition': '0', 'tablekin-offset': '1', 'tablekin-timestamp': String(START) };
  expect(await play([{ ...messages[1], offset: 9, timestamp: Date.now() + 5, headers }])).toBeNull();
});

it('follows a topic that was made anew, whose offsets start again', async () => {
  const { id, play } = logOf([put('one', 1), put('two', 2), null]);
  await play();
  expect(await logOf([put('three', 3)], { id, start: Date.now() + 5 }).play()).toBe('three');
});

it('refuses a null value without a key', async () => {
  const [message] = logOf([null]).messages;
  await expect(handler.handle({ ...message, key: null })).rejects.toMatchObject({ code: 'invalid_event' });
});

it('reads a key that was written through the registry', async () => {
  const { id, messages, play } = logOf([put('one', 1), null]);
  const [create, remove] = messages.map((message) => ({ ...message, key: registry.writer(1, 'string')(id) }));
  expect([await play([create]), await play([remove])]).toEqual(['one', null]);
});

it("keeps one table's keyless events in one lane", () => {
  const { messages } = logOf([{ id: 'a', columns: ['x'] }, { id: 'b' }, { id: 'a', deleted: true }, ['junk']]);
  expect(messages.map((message) => laneOf({ ...message, key: null }))).toEqual(['a', 'b', 'a', undefined]);
});
