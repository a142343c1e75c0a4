import type { Command } from 'commander';
import { TablekinError } from '#libs/common';
import { DIALECTS } from '#libs/sql';
import { withCore } from '../context.js';
import { print } from '../terminal.js';
import { requiredId, resolveTable } from './table-argument.js';

export function union(table: string, others: string[], flags: { dialect: string }, command: Command): Promise<void> {
  const dialect = DIALECTS.find((name) => name === flags.dialect.toLowerCase().replace('postgresql', 'postgres'));
  if (!dialect) {
    throw new TablekinError('invalid', 'unknown_dialect', `--dialect: expected one of ${DIALECTS.join(', ')}`);
  }
  return withCore(command, async ({ tables, suggestions }) => {
    const first = await resolveTable(tables, table);
    const ids = await Promise.all(others.map((other) => requiredId(tables, other)));
    print((await suggestions.union(first, ids, dialect)).trimEnd());
  });
}
