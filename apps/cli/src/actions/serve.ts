import { packagePath } from '#libs/common';
import type { Settings } from '#libs/config';
import { openCore } from '#libs/core';
import { canonicalUrl, isBeneath } from '#libs/readers';
import { runServer } from '#nest/http';
import { ServeModule } from '../serve.module.js';

const EXAMPLE_LAKE = packagePath('examples/lake');

/** Someone who tried the examples first does not want them suggested for their own tables. */
async function forgetExamples(settings: Settings, paths: string[]): Promise<void> {
  const examples = canonicalUrl(EXAMPLE_LAKE);
  if (paths.some((path) => isBeneath(examples, canonicalUrl(path)))) return;
  const { indexes, indexer, close } = await openCore(settings);
  try {
    await indexes.read(async (index) => {
      for await (const { id } of index.stamps(examples)) await indexer.remove(id, 'cli');
    });
  } finally {
    await close();
  }
}

export async function serve(settings: Settings, paths: string[], example: boolean): Promise<void> {
  if (example && paths.length > 0) await forgetExamples(settings, paths);
  await runServer(ServeModule, settings, example && paths.length === 0 ? [EXAMPLE_LAKE] : paths);
}
