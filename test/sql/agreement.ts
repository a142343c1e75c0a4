import { TablekinError } from '#libs/common';
import { parseSettings } from '#libs/config';
import { discover, readAllRows, type ReadOptions, readSource } from '#libs/readers';
import { cellConverter, type CommonType, commonType, planUnion, sourcesOf, statementFor } from '#libs/sql';
import type { Cell, TableSample } from '#libs/tables';
import { askPeer, type Sketched, sketched, tableOf } from './support.ts';

const PLAIN: ReadOptions = { settings: parseSettings({}), allowed: null };
const CUT_CELL = 4096;

export async function allRowsOf({ table }: Sketched, options = PLAIN) {
  const [rows, warnings]: [Cell[][], string[]] = [[], []];
  const sink = {
    rows: async (batch: Cell[][]) => batch.forEach((row) => rows.push(row)),
    warn: (text: string) => warnings.push(text),
  };
  await readAllRows({ ...table, location: table.location! }, options, sink);
  return { rows, warnings };
}

/** Takes away what only the spelling of a value decides: `1.50` and `1.5`, and numbers inside JSON. */
function canonical(value: string | null | undefined, { kind }: CommonType) {
  if (value === undefined) return 'does not fit';
  if (value === null || value === '') return null;
  if (kind === 'decimal') return value.replace(/(\.\d*?)0*$/, '$1').replace(/\.$/, '');
  if (kind === 'double') return String(Number(value.replace(/^(-?)inf$/, '$1Infinity')));
  return value;
}

/** In a text column, an engine has its own way to write a typed value. */
function isSameText(ours: string | null, theirs: string | null, { format }: TableSample['layout']) {
  if (ours === theirs) return true;
  if (ours === null || theirs === null || format === 'csv') return false;
  const meaning = (text: string) => {
    try {
      return JSON.stringify(JSON.parse(text));
    } catch {
      return text
        .replace(/ 00:00:00$/, '')
        .replace(/^(-?)inf$/, '$1Infinity')
        .replace(/^nan$/, 'NaN');
    }
  };
  return meaning(ours) === meaning(theirs);
}

/** The table alone, which casts each column, and under a table of unknown types, which leaves each as text. */
function plansFor(stacked: Sketched) {
  const { columns } = stacked.table;
  const pairs = columns.map((_, position) => ({ query: position, candidate: position }));
  const alone = planUnion([stacked], () => ({ pairs }));
  const unknown = sourcesOf(planUnion([tableOf('unknown', ['x'], [])], () => ({ pairs })).columns[0])[0];
  // With a second source that no table stands behind, the statement still has one SELECT.
  const asText = {
    ...alone,
    columns: alone.columns.map((column) => ({ ...column, sources: [...column.sources, unknown] })),
  };
  return [alone, asText];
}

async function tablesAt(location: string, options: ReadOptions) {
  const tables: { stacked: Sketched; sample: TableSample }[] = [];
  try {
    for await (const source of discover(location, options)) {
      if ('error' in source) continue;
      for (const { part, sample } of await readSource(source, options)) {
        const name = part ? `${source.name}#${part}` : source.name;
        tables.push({ stacked: sketched(name, name, source.url, sample), sample });
      }
    }
  } catch (error) {
    if (!(error instanceof TablekinError)) throw error;
  }
  return tables;
}

/**
 * Holds three readings of each table against each other: the sample, the reading of all rows, and the statement in
 * DuckDB. Locations that hold no readable table are passed over.
 */
export async function compareReadings(locations: (string | [string, ReadOptions])[]) {
  const result = { agreed: [] as string[], refused: [] as string[], faults: [] as string[] };
  const checks: {
    name: string;
    sql: string;
    rows: Cell[][];
    plan: ReturnType<typeof planUnion>;
    sample: TableSample;
  }[] = [];
  for (const entry of locations) {
    const [location, options] = typeof entry === 'string' ? [entry, PLAIN] : entry;
    for (const { stacked, sample } of await tablesAt(location, options)) {
      const { name } = stacked.table;
      const { rows } = await allRowsOf(stacked, options).catch((error: Error) => ({ rows: [[error.message]] }));
      const cut = rows.map((row) => row.map((cell, i) => (cell && cell.length > CUT_CELL ? i : cell)));
      const isWhole = sample.rows.length === sample.totalRows && cut.flat().every((cell) => typeof cell !== 'number');
      if (isWhole && JSON.stringify(rows) !== JSON.stringify(sample.rows))
        result.faults.push(`${name}: all rows are ${JSON.stringify(rows).slice(0, 300)}, and not the sample's`);
      try {
        for (const plan of plansFor(stacked))
          checks.push({ name, sql: statementFor(plan, 'duckdb'), rows, plan, sample });
        result.agreed.push(name);
      } catch (error) {
        if (!(error instanceof TablekinError) || !error.message.includes('--out')) throw error;
        result.refused.push(name);
      }
    }
  }
  const answers = checks.length > 0 ? await askPeer({ each: checks.map(({ sql }) => sql) }) : [];
  checks.forEach(({ name, rows, plan, sample }, i) => {
    const fault = (text: string) => result.faults.push(`${name} (${i % 2 ? 'as text' : 'cast'}): ${text}`);
    if (answers[i].error) return fault(answers[i].error.slice(0, 300));
    if (answers[i].rows.length !== rows.length) return fault(`${answers[i].rows.length} rows, and not ${rows.length}`);
    plan.columns.forEach((column, place) => {
      const [type, source] = [commonType(sourcesOf(column)), column.sources[0]!];
      const convert = cellConverter(source, type);
      const ours = rows.map((row) => canonical(convert(row[source.position]), type));
      const theirs: Cell[] = answers[i].rows.map((row: Cell[]) => canonical(row[place], type));
      // A Delta table's files have no order, and nor have the partitions of a folder.
      if (sample.layout.delta || sample.layout.partitionKeys?.length)
        for (const values of [ours, theirs]) values.sort();
      const at = ours.findIndex((value, row) =>
        type.kind === 'text' ? !isSameText(value, theirs[row], sample.layout) : value !== theirs[row],
      );
      if (at >= 0)
        fault(
          `${column.name} holds ${JSON.stringify(theirs[at]).slice(0, 100)}, and not ${JSON.stringify(ours[at]).slice(0, 100)}`,
        );
    });
  });
  return result;
}
