import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { pause, silentLogger, TablekinError } from '#libs/common';
import { parseSettings } from '#libs/config';
import { openStore, type Store } from '#libs/store';
import { RemoteError, retryAfterMs } from './http-client.js';
import { jobsOf, problemsByQueue, type QueueOptions, WorkQueue } from './work-queue.js';

let data: string;
let store: Store;
const queues: WorkQueue<number>[] = [];

beforeEach(async () => {
  data = mkdtempSync(join(tmpdir(), 'tablekin-'));
  store = await openStore(parseSettings({ data }));
});

afterEach(async () => {
  vi.useRealTimers();
  await Promise.all(queues.splice(0).map((queue) => queue.stop()));
  await store.close();
  rmSync(data, { recursive: true });
});

async function started(work: QueueOptions<number>['work'], concurrency = 4) {
  const queue = new WorkQueue({ store, logger: silentLogger }, { name: 'test', concurrency, work });
  queues.push(queue);
  await queue.start();
  return queue;
}

const untilEmpty = () => expect.poll(() => jobsOf(store, 'test').count()).toBe(0);

it('runs a burst on one key once, with the last payload', async () => {
  vi.useFakeTimers({ toFake: ['Date', 'setTimeout', 'clearTimeout'] });
  const seen: number[] = [];
  const queue = await started(async (_key, { payload }) => void seen.push(payload));
  for (const payload of [1, 2, 3]) {
    await queue.add('table', payload, 1000);
    await vi.advanceTimersByTimeAsync(900);
  }
  expect(seen).toEqual([]);
  await expect.poll(() => vi.advanceTimersByTimeAsync(200).then(() => queue.peek('table'))).toBeNull();
  expect(seen).toEqual([3]);
});

it('does not put off for ever a key that never settles', async () => {
  vi.useFakeTimers({ toFake: ['Date', 'setTimeout', 'clearTimeout'] });
  let runs = 0;
  const queue = await started(async () => void runs++);
  for (let second = 0; second < 330; second += 10) {
    await queue.add('table', second, 20_000);
    await vi.advanceTimersByTimeAsync(10_000);
  }
  await expect.poll(() => vi.advanceTimersByTimeAsync(1).then(() => runs)).toBe(1);
});

it('never runs a key on two replicas at once, and ends on its last payload', async () => {
  const [active, last] = [new Set<string>(), new Map<string, number>()];
  let overlaps = 0;
  const work: QueueOptions<number>['work'] = async (key, { payload }) => {
    overlaps += Number(active.has(key));
    active.add(key);
    await pause(5);
    last.set(key, payload);
    active.delete(key);
  };
  const replicas = [await started(work), await started(work)];
  for (let step = 0; step < 60; step++) await replicas[step % 2].add(`table ${step % 3}`, step).then(() => pause(1));
  await untilEmpty();
  expect(overlaps).toBe(0);
  expect(Object.fromEntries(last)).toEqual({ 'table 0': 57, 'table 1': 58, 'table 2': 59 });
});

it('tells why jobs wait, for the queues that have such jobs', async () => {
  const job = { payload: 1, revision: 'r', dueAt: 0, attempts: 1 };
  await jobsOf<number>(store, 'webhook').put('table', { ...job, problem: 'answered 503' });
  await jobsOf<number>(store, 'datahub').put('table', job);
  await store.documents('other.v1').put('table', { problem: 'no job' });
  expect(await problemsByQueue(store)).toEqual(new Map([['webhook', ['answered 503']]]));
});

it("takes over a dead replica's job once its lease has run out", async () => {
  const until = Date.now() + 200;
  const lease = { holder: 'dead', until };
  await jobsOf<number>(store, 'test').put('table', { payload: 1, revision: 'r', dueAt: 0, attempts: 0, lease });
  let ranAt = 0;
  await started(async () => void (ranAt = Date.now()));
  await untilEmpty();
  expect(ranAt).toBeGreaterThanOrEqual(until);
});

it('holds every key back for Retry-After, even one that is added again', async () => {
  const times: number[] = [];
  const queue = await started(async () => {
    if (times.push(Date.now()) > 1) return;
    await Promise.all([queue.add('first', 2), queue.add('second', 1)]);
    throw new RemoteError('slow down', 429, 700);
  }, 1);
  await queue.add('first', 1);
  await untilEmpty();
  expect(times).toHaveLength(3);
  expect(times[1] - times[0]).toBeGreaterThanOrEqual(700);
});

it('drops a job that cannot succeed, and tells who waits for it', async () => {
  const queue = await started(() => Promise.reject(new TablekinError('unreadable', 'corrupt_file', 'cut short')));
  const ending = queue.finished('table', AbortSignal.timeout(60_000));
  await Promise.all([queue.add('table', 1), expect(ending).rejects.toThrow('cut short')]);
  expect(await queue.peek('table')).toBeNull();
});

it.each([
  ['120', 120_000],
  ['Thu, 01 Jan 1970 00:00:30 GMT', 30_000],
  ['99999999999', 86_400_000],
  ['soon', 0],
  [null, 0],
])('reads Retry-After: %s', (header, expected) => expect(retryAfterMs(header, 0)).toBe(expected));
