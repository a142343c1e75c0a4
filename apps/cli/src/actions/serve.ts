import { packagePath } from '#libs/common';
import type { Settings } from '#libs/config';
import { canonicalUrl, isBeneath } from '#libs/readers';
import { runServer } from '#libs/server';
import { noteChanges, Tablekin } from '#libs/suggestions';

const EXAMPLE_LAKE = packagePath('examples/lake');

/** Someone who tried the examples first does not want them suggested for their own tables. */
async function forgetExamples(settings: Settings, paths: string[]): Promise<void> {
  const examples = canonicalUrl(EXAMPLE_LAKE);
  if (paths.some((path) => isBeneath(examples, canonicalUrl(path)))) return;
  const tablekin = await Tablekin.open(settings);
  noteChanges(tablekin);
  try {
    await tablekin.indexes.read(async (index) => {
      for await (const { id } of index.stamps(examples)) await tablekin.indexer.remove(id, 'cli');
    });
  } finally {
    await tablekin.close();
  }
}

export async function serve(settings: Settings, paths: string[], example: boolean): Promise<void> {
  if (example && paths.length > 0) await forgetExamples(settings, paths);
  await runServer(settings, ['api', 'indexer', 'trainer'], example && paths.length === 0 ? [EXAMPLE_LAKE] : paths);
}
