import type { Command } from 'commander';
import { fromErrorData, messageOf, printable } from '#libs/common';
import type { Settings } from '#libs/config';
import { identityIn, sketchSample } from '#libs/indexing';
import { discover, readSource, type ReadTable, type TableSource } from '#libs/readers';
import type { ColumnSketch } from '#libs/tables';
import { settingsOf } from '../context.js';
import { plural, print, printJson, reportError, styled } from '../terminal.js';
import { textTable } from '../text-table.js';
import { displayName, failureText } from './table-argument.js';

function valuesOf({ samples, withheld, personal }: Pick<ColumnSketch, 'samples' | 'withheld' | 'personal'>): string {
  return withheld ? `(withheld${personal ? ` as personal data: ${personal}` : ''})` : samples.slice(0, 5).join(' | ');
}

function show(source: TableSource, { part, sample }: ReadTable, settings: Settings, json: boolean): void {
  const { id, name } = identityIn(source, part);
  const { layout, rules } = sample;
  const { sketch, warnings } = sketchSample(sample, settings);
  const { rowsRead, totalRows } = sketch;
  const columns = sketch.columns.map(({ name, type, samples, withheld, personal }) => ({
    name,
    type,
    samples,
    withheld,
    personal,
  }));
  if (json) {
    printJson({ table: { id, name }, format: layout.format, rowsRead, columns, warnings, rules });
    return;
  }
  const facts = [
    layout.format,
    layout.delimiter && `delimiter ${JSON.stringify(layout.delimiter)}`,
    layout.quote && `quote ${layout.quote}`,
    layout.encoding,
    layout.compression,
    layout.archiveEntry && `${printable(layout.archiveEntry)} in a ZIP archive`,
    totalRows > rowsRead
      ? `${plural(rowsRead, 'row')} read of about ${totalRows.toLocaleString('en')}`
      : plural(rowsRead, 'row'),
  ];
  print(`${styled('bold', printable(displayName(id)))}  ${facts.filter(Boolean).join(', ')}`);
  for (const { path, ...said } of rules ?? []) {
    const parts = Object.entries(said).map(([key, value]) => `${key} ${JSON.stringify(value)}`);
    print(printable(`  rule ${path}: ${parts.join(', ')}`));
  }
  const rows = columns.map((column) => [column.name, column.type, valuesOf(column)]);
  print(textTable(['Column', 'Type', 'Most frequent'], rows));
  for (const warning of warnings) print(`  ${styled('yellow', 'warning:')} ${printable(warning)}`);
  print('');
}

export async function inspect(
  locations: string[],
  { json = false }: { json?: boolean },
  command: Command,
): Promise<void> {
  const settings = await settingsOf(command);
  const options = { settings, allowed: null };
  const reporting = (url: string, work: () => Promise<void>): Promise<void> =>
    work().catch((error: unknown) => reportError(failureText(url, messageOf(error))));

  for (const location of locations) {
    await reporting(location, async () => {
      for await (const found of discover(location, options)) {
        await reporting(found.url, async () => {
          if ('error' in found) throw fromErrorData(found.error);
          for (const table of await readSource(found, options)) show(found, table, settings, json);
        });
      }
    });
  }
}
