import { expect, it } from 'vitest';
import { silentLogger, TablekinError } from '#libs/common';
import { Dispatcher } from './dispatcher.js';

const message = { topic: 't', partition: 0, offset: 0, timestamp: 1, key: null, value: null, headers: {} };

it.each([
  [new TablekinError('not-found', 'model_not_found', ''), 'handled'],
  [new TablekinError('conflict', 'newer_format', ''), 'handled'],
  [new TablekinError('overloaded', 'overloaded', ''), 'handled'],
  [new Error('a worker died'), 'handled'],
  [new TablekinError('not-found', 'location_not_found', ''), 'dead letter'],
])('retries or gives up after a single failure (%#)', async (error, expected) => {
  const [faults, ends] = [[error], [] as string[]];
  const dispatcher = new Dispatcher({
    concurrency: 1,
    sourceRetryMs: 0,
    logger: silentLogger,
    handle: async () => (faults.length > 0 ? Promise.reject(faults.pop()) : void ends.push('handled')),
    deadLetter: async () => void ends.push('dead letter'),
  });
  expect(await dispatcher.dispatch(message, new AbortController().signal)).toBe(true);
  expect(ends).toEqual([expected]);
});

it('leaves a message undone if its handler gives up on the signal, even on the last try', async () => {
  const [stop, deadLetters] = [new AbortController(), [] as unknown[]];
  let tries = 0;
  const dispatcher = new Dispatcher({
    concurrency: 1,
    sourceRetryMs: 0,
    logger: silentLogger,
    handle: async (_, signal) => {
      if (++tries < 3) throw new Error('a worker died');
      stop.abort();
      signal.throwIfAborted();
    },
    deadLetter: async (letter) => void deadLetters.push(letter),
  });
  expect([await dispatcher.dispatch(message, stop.signal), tries, deadLetters]).toEqual([false, 3, []]);
});
