import type { Command } from 'commander';
import { type Catalog, requestBackfill } from '#libs/catalogs';
import { TablekinError } from '#libs/common';
import { withCore } from '../context.js';
import { print } from '../terminal.js';

export function backfill(catalog: Catalog, command: Command): Promise<void> {
  return withCore(command, async ({ store }) => {
    if (!(await requestBackfill(store, catalog))) {
      const message =
        `No server has used ${catalog} with this store. ` +
        `Run \`tablekin serve\` with TABLEKIN_${catalog.toUpperCase()}_URL set, and it backfills by itself.`;
      throw new TablekinError('not-found', 'catalog_not_connected', message);
    }
    print('Asked for a backfill. A running server starts it within seconds; `tablekin doctor` shows its progress.');
  });
}
