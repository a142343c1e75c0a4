import type { Command } from 'commander';
import { tableNotFound } from '#libs/suggestions';
import { withCore } from '../context.js';
import { plural, print, reportError } from '../terminal.js';
import { indexedId, withoutSecrets } from './table-argument.js';

export function remove(tables: string[], command: Command): Promise<void> {
  return withCore(command, async ({ tables: directory, indexer }) => {
    let removed = 0;
    for (const table of tables) {
      const id = await indexedId(directory, table);
      if (id === null) reportError(tableNotFound(withoutSecrets(table)).message);
      else if ((await indexer.remove(id, 'cli')) === 'deleted') removed++;
    }
    print(`Removed ${plural(removed, 'table')}`);
  });
}
