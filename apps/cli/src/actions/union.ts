import type { Command } from 'commander';
import { TablekinError } from '#libs/common';
import { DIALECTS } from '#libs/sql';
import { withTablekin } from '../context.js';
import { print } from '../terminal.js';
import { requiredId, resolveTable } from './table-argument.js';

export function union(table: string, others: string[], flags: { dialect: string }, command: Command): Promise<void> {
  const dialect = DIALECTS.find((name) => name === flags.dialect.toLowerCase().replace('postgresql', 'postgres'));
  if (!dialect) {
    throw new TablekinError('invalid', 'unknown_dialect', `--dialect: expected one of ${DIALECTS.join(', ')}`);
  }
  return withTablekin(command, async (tablekin) => {
    const first = await resolveTable(tablekin, table);
    const ids = await Promise.all(others.map((other) => requiredId(tablekin, other)));
    print((await tablekin.suggestions.union(first, ids, dialect)).trimEnd());
  });
}
