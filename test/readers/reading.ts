import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { parseSettings, type SettingsInput } from '#libs/config';
import { discover, readSource } from '#libs/readers';
import type { TableSample } from '#libs/tables';
import { notePath } from '../sql/every-fixture.ts';
import { pythonWith } from '../support/python.ts';
import { scratchFolder } from '../support/scratch.ts';

const WRITERS = [
  'pyarrow',
  'duckdb',
  'openpyxl',
  'xlsxwriter',
  'fastavro',
  'cramjam',
  'backports.zstd; python_version<"3.14"',
  'deltalake',
  'xlwt',
  'odfpy',
];

/** Runs Python in a new folder, with independent writers of each format at hand, and gives the folder. */
export async function writtenBy(script: string, files?: Record<string, string | Uint8Array>) {
  const cwd = scratchFolder(files);
  await promisify(execFile)(await pythonWith(...WRITERS), ['-c', script], { cwd });
  return cwd;
}

export const optionsWith = (settings: SettingsInput = {}, allowed: string[] | null = null) => ({
  settings: parseSettings(settings),
  allowed,
});

export async function found(location: string, options = optionsWith()) {
  const sources = [];
  for await (const source of discover(location, options)) sources.push(source);
  return sources;
}

/** The names of what is found, with the code of each failure. */
export const namesFound = async (location: string, options = optionsWith()) =>
  (await found(location, options)).map((source) =>
    'error' in source ? `${source.url.split('/').at(-1)}: ${source.error.code}` : source.name,
  );

export async function tablesAt(location: string, options = optionsWith()) {
  notePath(location, options);
  const tables = [];
  for (const source of await found(location, options)) {
    if ('error' in source) throw Object.assign(new Error(source.error.message), source.error);
    tables.push(...(await readSource(source, options)));
  }
  return tables;
}

export async function sampleAt(location: string, options = optionsWith()) {
  const tables = await tablesAt(location, options);
  if (tables.length !== 1) throw new Error(`Expected one table, and found ${tables.length}`);
  return tables[0].sample;
}

export const byColumn = ({ columns, rows }: TableSample) =>
  Object.fromEntries(columns.map((name, i) => [name, rows.map((row) => row[i])]));

/** Into how many tenths of a table of `total` rows the sampled `id`s fall. */
export const tenthsCovered = (sample: TableSample, total: number) =>
  new Set(byColumn(sample).id.map((id) => Math.floor((Number(id) * 10) / total))).size;
