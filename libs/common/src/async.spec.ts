import { expect, it } from 'vitest';
import { forEachConcurrently, mapInOrder, pause, retry } from './async.js';
import { TablekinError } from './errors.js';

it('bounds the work in flight, and lets it finish before throwing', async () => {
  let [running, most] = [0, 0];
  const work = async (item: number) => {
    most = Math.max(most, ++running);
    await pause(5);
    running--;
    if (item === 4) throw new Error('four');
  };
  await expect(forEachConcurrently(Array(50).keys(), 3, work)).rejects.toThrow('four');
  expect([most, running]).toEqual([3, 0]);
});

it('gives results in order, however they finish', async () => {
  const results = [];
  for await (const result of mapInOrder([20, 1, 10], 3, (ms) => pause(ms).then(() => ms))) results.push(result);
  expect(results).toEqual([20, 1, 10]);
});

it('retries an outage, and nothing else', async () => {
  const faults = [
    new TablekinError('unavailable', 'down', 'down'),
    new TablekinError('invalid', 'bad', 'bad'),
    new Error('never'),
  ];
  await expect(retry(() => Promise.reject(faults.shift()))).rejects.toThrow('bad');
});
