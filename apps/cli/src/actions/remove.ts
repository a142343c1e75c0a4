import type { Command } from 'commander';
import { tableNotFound } from '#libs/suggestions';
import { withTablekin } from '../context.js';
import { plural, print, reportError } from '../terminal.js';
import { indexedId, withoutSecrets } from './table-argument.js';

export function remove(tables: string[], command: Command): Promise<void> {
  return withTablekin(command, async (tablekin) => {
    let removed = 0;
    for (const table of tables) {
      const id = await indexedId(tablekin, table);
      if (id === null) reportError(tableNotFound(withoutSecrets(table)).message);
      else if ((await tablekin.indexer.remove(id, 'cli')) === 'deleted') removed++;
    }
    print(`Removed ${plural(removed, 'table')}`);
  });
}
