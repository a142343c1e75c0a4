import { onTestFinished } from 'vitest';
import { parseSettings, type SettingsInput } from '#libs/config';
import { type Core, openCore } from '#libs/core';
import type { TableUpsert } from '#libs/indexing';
import { example } from './api.ts';
import { scratchFolder } from './scratch.ts';

/** A core on a new data folder, unless one is given. It is closed when the test ends. */
export async function testCore(settings: SettingsInput = {}, options?: Parameters<typeof openCore>[1]) {
  const core = await openCore(parseSettings({ data: scratchFolder(), workers: 1, ...settings }), options);
  onTestFinished(core.close);
  return core;
}

/** Stores a table of the example lake under the id. */
export const putExample = ({ indexer }: Core, id: string, file: string, labels: Partial<TableUpsert> = {}) =>
  indexer.upsert({ id, content: { kind: 'bytes', bytes: example(file) }, ...labels }, 'test');

/** Keeps the store's switch lease, as a busy trainer does. @returns A function that gives it back. */
export async function holdLease({ switcher }: Core) {
  let release = () => {};
  const released = new Promise<void>((resolve) => (release = resolve));
  let holding: Promise<void>;
  await new Promise<void>((taken, reject) => {
    holding = switcher.withLease(() => (taken(), released)).catch(reject);
  });
  return () => (release(), holding);
}
