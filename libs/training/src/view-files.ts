import { open, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { EncodedView } from './training.worker.js';

/** Writes the files that apps/trainer/python/tablekin_trainer/views.py reads. */
export async function writeViews(
  folder: string,
  form: 'states' | 'tokens',
  tables: AsyncIterable<EncodedView[]> | Iterable<EncodedView[]>,
): Promise<void> {
  const widths: number[] = [];
  const counts: number[] = [];
  const file = await open(join(folder, form === 'states' ? 'states.f32' : 'tokens.i32'), 'w');
  try {
    for await (const views of tables) {
      for (const { tokenCounts, data } of views) {
        widths.push(tokenCounts.length);
        counts.push(...tokenCounts);
        await file.appendFile(new Uint8Array(data.buffer, data.byteOffset, data.byteLength));
      }
    }
  } finally {
    await file.close();
  }
  await writeFile(join(folder, 'widths.i32'), Int32Array.from(widths));
  await writeFile(join(folder, 'counts.f32'), Float32Array.from(counts));
}
