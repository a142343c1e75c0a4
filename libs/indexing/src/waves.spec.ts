import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { Waves } from './waves.js';

/** How many tables went on to the store in each turn of the event loop. */
async function wavesOf(waves: Waves, reads: (() => Promise<unknown>)[]) {
  const sizes: number[] = [];
  let isOpen = false;
  const arrive = () => {
    if (!isOpen) sizes.push(0);
    isOpen = true;
    sizes[sizes.length - 1]++;
    process.nextTick(() => (isOpen = false));
  };
  await Promise.allSettled(reads.map((read) => waves.read(read).then(arrive)));
  return sizes;
}

it('lets a backlog go on in waves, and holds nothing back once it ends', async () => {
  const reads = Array.from({ length: 11 }, (_, n) => () => (n === 2 ? Promise.reject(new Error('bad')) : nextTurn()));
  expect(await wavesOf(new Waves(1, 4), reads)).toEqual([4, 4, 2]);
});

it('does not keep a table waiting for sources that hang', async () => {
  const waves = new Waves(1, 4);
  const first = waves.read(() => nextTurn('read'));
  for (let n = 0; n < 2; n++) void waves.read(() => new Promise(() => undefined));
  expect(await first).toBe('read');
});

it('puts reads that limit themselves into the same waves', async () => {
  const waves = new Waves(1, 3);
  const ends: (() => void)[] = [];
  const stored: number[] = [];
  for (const n of [0, 1, 2, 3])
    void waves.join(() => new Promise<void>((end) => ends.push(end))).then(() => stored.push(n));
  const counts = [];
  for (const end of ends) {
    end();
    await nextTurn();
    counts.push(stored.length);
  }
  expect(counts).toEqual([0, 0, 3, 4]);
});

it('calls off the reads that have not begun, and finishes the others', async () => {
  const [waves, stop] = [new Waves(2, 4), new AbortController()];
  const reads = Array.from({ length: 5 }, () => waves.read(() => nextTurn('read'), stop.signal));
  stop.abort('stopped');
  const outcomes = await Promise.all(reads.map((read) => read.catch((reason) => reason)));
  expect(outcomes).toEqual(['read', 'read', 'stopped', 'stopped', 'stopped']);
});
