import type { Command } from 'commander';
import { mapInOrder, messageOf, printable } from '#libs/common';
import type { Core } from '#libs/core';
import { filterOf, type Suggestion, type Suggestions } from '#libs/suggestions';
import { withCore } from '../context.js';
import { print, printJson, reportError, reportWarning, styled } from '../terminal.js';
import { textTable } from '../text-table.js';
import { displayName, failureText, resolveTable } from './table-argument.js';

export interface SuggestFlags {
  k?: number;
  all?: boolean;
  json?: boolean;
  platform?: string[];
  namespace?: string[];
  tag?: string[];
}

function noteOn({ relation, confident, group, schemaOnly, accepted }: Suggestion): string {
  const notes = [
    relation === 'duplicate' && 'duplicate',
    group && `1 of ${group.size} snapshots`,
    accepted && 'accepted',
    !confident && 'unsure',
    schemaOnly && 'names only',
  ];
  return notes.filter(Boolean).join(', ');
}

function printSuggestions({ table, suggestions }: Suggestions, all: boolean): void {
  print(styled('bold', printable(displayName(table.id))));
  if (suggestions.length === 0) {
    print(all ? '  No other tables.\n' : '  Nothing confident. Add --all to see weaker matches.\n');
    return;
  }
  const rows = suggestions.map((suggestion) => {
    const renamed = suggestion.columns
      .map(({ query, candidate }) => [table.columns[query], suggestion.table.columns[candidate]])
      .filter(([ours, theirs]) => ours !== theirs)
      .map((names) => names.join(' = '));
    return [
      suggestion.score.toFixed(2),
      displayName(suggestion.table.id),
      `${suggestion.columns.length} of ${table.columns.length}`,
      [noteOn(suggestion), renamed.join(', ')].filter(Boolean).join('; '),
    ];
  });
  print(`${textTable(['Score', 'Table', 'Columns', 'Notes'], rows)}\n`);
}

async function suggestFor(core: Core, argument: string, flags: SuggestFlags): Promise<Suggestions[]> {
  const options = { k: flags.k, all: flags.all, filter: filterOf(flags) };
  try {
    const table = await resolveTable(core.tables, argument);
    return 'id' in table
      ? [await core.suggestions.forTable(table.id, options)]
      : await core.suggestions.forLocation(table.location, options);
  } catch (error) {
    reportError(failureText(argument, messageOf(error)));
    return [];
  }
}

export function suggest(tables: string[], flags: SuggestFlags, command: Command): Promise<void> {
  return withCore(command, async (core) => {
    if ((await core.indexes.read((index) => index.count())) === 0) {
      reportWarning('The index is empty. Run `tablekin index <folder>` first, with the same --data.');
    }
    const answers = mapInOrder(tables, core.indexer.capacity, (table) => suggestFor(core, table, flags));
    for await (const results of answers) {
      for (const result of results) {
        if (flags.json) printJson(result);
        else printSuggestions(result, flags.all ?? false);
      }
    }
  });
}
