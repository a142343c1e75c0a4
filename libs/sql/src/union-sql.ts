import type { Sketch, TableRecord } from '#libs/tables';
import { castColumn } from './casts.js';
import { commonType } from './common-type.js';
import { type Dialect, GRAMMARS } from './dialects.js';
import { duckdbFileRelation } from './duckdb-files.js';
import { uniqueNames, withoutControls } from './names.js';
import { namedRelation, tableNames } from './relation.js';

interface SketchedTable {
  table: TableRecord;
  sketch: Sketch;
}

interface AlignedTable extends SketchedTable {
  /** Positions of columns in the first table and in this one. */
  pairs: { query: number; candidate: number }[];
}

const SOURCE_COLUMN = 'source_table';

/** Comments refer to tables and columns by number: a name in a comment is one line break away from being code. */
function tableNotes({ sketch }: SketchedTable, used: Set<number>): string[] {
  const leftOut = sketch.columns.filter((column, position) => !used.has(position) && column.type !== 'empty').length;
  const guessed = [...used].some((position) => sketch.columns[position].notation?.guessed);
  return [
    ...(leftOut > 0
      ? [`has ${leftOut} column${leftOut > 1 ? 's' : ''} with no counterpart in the first, left out`]
      : []),
    ...(guessed ? ['has a date order or decimal mark that was guessed: check it'] : []),
  ];
}

/** The statement that stacks tables under the columns of the first, with each row's table id last. It holds no cell values. */
export function unionSql(first: SketchedTable, others: AlignedTable[], dialect: Dialect): string {
  const grammar = GRAMMARS[dialect];
  const isPaired = (position: number): boolean =>
    others.some(({ pairs }) => pairs.some(({ query }) => query === position));
  // A column with no name and no values is padding.
  const kept = first.sketch.columns.flatMap(({ name, type }, position) =>
    name || type !== 'empty' || isPaired(position) ? [position] : [],
  );
  const tables = [{ ...first, pairs: kept.map((position) => ({ query: position, candidate: position })) }, ...others];
  const positions = tables.map(({ pairs }) => new Map(pairs.map(({ query, candidate }) => [query, candidate])));
  const names = uniqueNames([...first.table.columns, SOURCE_COLUMN], grammar);
  const outputs = kept.map((position) => {
    const stacked = tables.flatMap(({ sketch }, i) => {
      const own = positions[i].get(position);
      return own === undefined ? [] : [{ sketch, column: sketch.columns[own] }];
    });
    return { position, alias: grammar.identifier(names[position]), type: commonType(stacked, grammar) };
  });

  const notes = outputs.flatMap(({ type }, i) => (type.note ? [`Column ${i + 1} ${type.note}`] : []));
  const databaseNames = tableNames(
    tables.map(({ table }) => table),
    grammar,
  );
  const selects = tables.map((aligned, i) => {
    const { table, sketch } = aligned;
    const relation =
      (dialect === 'duckdb' && duckdbFileRelation(table)) || namedRelation(table, databaseNames[i], grammar);
    const ownNotes = [...(relation.notes ?? []), ...tableNotes(aligned, new Set(positions[i].values()))];
    notes.push(...ownNotes.map((note) => `Table ${i + 1} ${note}`));
    const items = outputs.map(({ position, alias, type }) => {
      const own = positions[i].get(position);
      const value =
        own === undefined
          ? `CAST(NULL AS ${type.sql})`
          : castColumn(relation.column(own), sketch.columns[own], type, dialect);
      return `${value} AS ${alias}`;
    });
    items.push(`${grammar.literal(withoutControls(table.id))} AS ${grammar.identifier(names.at(-1)!)}`);
    return `SELECT\n  ${items.join(',\n  ')}\nFROM ${relation.clauses.join('\n')}`;
  });
  return `${notes.map((note) => `-- ${note}.\n`).join('')}${selects.join('\nUNION ALL\n')};\n`;
}
