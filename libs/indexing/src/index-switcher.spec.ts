import { expect, it, vi } from 'vitest';
import type { Core } from '#libs/core';
import { restoreBackup, writeBackup } from '#libs/store';
import { holdLease, putExample, testCore } from '../../../test/support/core.ts';
import { scratchFolder } from '../../../test/support/scratch.ts';

const [SPRING, HARBOUR] = ['finance/payments-spring.csv', 'weather/harbour-station.csv'];

const methodOf = async ({ indexes }: Core) => (await indexes.state()).live.method;

it("waits for the lease holder's build, and then follows the settings", async () => {
  const data = scratchFolder();
  const [holder, second] = [await testCore({ data }), await testCore({ data, method: 'tactus' })];
  await putExample(holder, 'spring', SPRING);
  const onWait = vi.fn();
  let following: Promise<unknown> | undefined;
  await holder.switcher.withLease(async (builder) => {
    const target = await holder.indexes.specAfter((await holder.indexes.state()).live, { headers: false });
    await holder.store.beginBuild(target);
    following = second.switcher.followSettings({ onWait });
    await expect.poll(() => onWait).toHaveBeenCalledOnce();
    expect(await builder.resume()).toEqual(target);
  });
  expect(await following).toMatchObject({ method: 'tactus', headers: false });
  expect((await holder.tables.detail('spring')).rowsRead).toBe(36);
});

it('needs no lease while the index suits the settings, and gives up waiting when it is stopped', async () => {
  const data = scratchFolder();
  const [content, wanting] = [await testCore({ data }), await testCore({ data, method: 'tactus' })];
  const release = await holdLease(content);
  expect((await content.switcher.followSettings()).method).toBe('tablekin');
  const stop = new AbortController();
  const following = wanting.switcher.followSettings({
    signal: stop.signal,
    onWait: () => stop.abort(new Error('Enough')),
  });
  await expect(following).rejects.toThrow('Enough');
  await expect(wanting.switcher.switchTo({ method: 'tactus' })).rejects.toMatchObject({ code: 'trainer_busy' });
  await release();
  expect(await content.indexes.state()).toMatchObject({ live: { method: 'tablekin' }, building: null });
});

it('leaves a stopped build to be resumed, with the writes and deletes made meanwhile', async () => {
  const core = await testCore();
  await putExample(core, 'spring', SPRING);
  await putExample(core, 'gone', HARBOUR);
  const stop = new AbortController();
  const options = { signal: stop.signal, onProgress: () => stop.abort(new Error('Enough')) };
  await expect(core.switcher.switchTo({ method: 'tactus' }, options)).rejects.toThrow('Enough');
  expect([await methodOf(core), (await core.switcher.progress())?.spec.method]).toEqual(['tablekin', 'tactus']);

  await putExample(core, 'late', HARBOUR);
  await core.indexer.remove('gone', 'test');
  await core.switcher.withLease((builder) => builder.resume());
  const { tables } = await core.tables.list({ limit: 10 });
  expect([await methodOf(core), await core.switcher.progress()]).toEqual(['tactus', null]);
  expect(tables.map(({ id }) => id).sort()).toEqual(['late', 'spring']);
});

it('keeps a restore from replacing the index under the lease holder', async () => {
  const core = await testCore();
  const [file, options] = [`${scratchFolder()}/lake.tkb`, { modelsFolder: scratchFolder(), replace: true }];
  await putExample(core, 'spring', SPRING);
  const release = await holdLease(core);
  await writeBackup(core.store, file, options);
  await putExample(core, 'late', HARBOUR);
  await expect(restoreBackup(core.store, file, options)).rejects.toMatchObject({ code: 'trainer_busy' });
  expect(await core.tables.find('late')).not.toBeNull();
  await release();

  await restoreBackup(core.store, file, options);
  expect(await core.tables.find('late')).toBeNull();
  // The lease that was held during the backup has not come back with it.
  expect(await core.switcher.withLease(async () => 'free')).toBe('free');
});

it('moves an index to the starter of its method, unless a person chose its model', async () => {
  const core = await testCore();
  await putExample(core, 'spring', SPRING);
  const modelAfterFollowing = async () => (await core.switcher.followSettings()).model;
  await core.switcher.switchTo({ model: 'starter-1' });
  expect(await modelAfterFollowing()).toBe('starter-2');
  await core.switcher.switchTo({ method: 'tactus' });
  expect(await modelAfterFollowing()).toBe('starter-1');

  await core.switcher.keepModel('starter-1');
  await core.switcher.switchTo({ method: 'tablekin' });
  expect(await modelAfterFollowing()).toBe('starter-1');
  expect((await core.tables.detail('spring')).rowsRead).toBe(36);
});
