import { fileURLToPath } from 'node:url';
import type { TableLayout, TableRecord } from '#libs/tables';
import { GRAMMARS } from './dialects.js';
import type { ColumnRef, Relation } from './relation.js';

const { identifier, literal } = GRAMMARS.duckdb;
const LARGEST_DOCUMENT = 2 ** 28;

/** UTF-8, UTF-16 and Latin-1 are built into DuckDB. The rest are named as in its `encodings` extension. */
function encodingName({ encoding = 'utf-8', latin1 }: TableLayout): string | undefined {
  if (encoding === 'utf-8') return undefined;
  if (latin1) return 'latin-1';
  const special: Record<string, string> = { 'utf-16le': 'utf-16', 'euc-kr': 'cp949', big5: 'glibc-BIG5-2.3.3' };
  return special[encoding] ?? encoding.replace('windows-', 'cp').replaceAll('-', '_');
}

function pathOf(location: string, glob: string | undefined): string {
  if (/^https?:/.test(location)) return location;
  // An object's key is not percent-encoded, so it stays as it is.
  const path = location.startsWith('file:') ? fileURLToPath(location) : location;
  const exact = path.replace(/[*?[]/g, '[$&]');
  return glob ? `${exact.replace(/\/$/, '')}/${glob}` : exact;
}

function call(name: string, path: string, options: Record<string, string | number | boolean | undefined>): string {
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  return `${name}(${[literal(path), ...given.map(([key, value]) => `${key} = ${value}`)].join(', ')})`;
}

/** Left to itself, DuckDB makes a column of any `key=value` folder above a file. */
function fileOptions({ partitionKeys = [], compression }: TableLayout): Record<string, string | boolean | undefined> {
  return {
    hive_partitioning: partitionKeys.length > 0,
    hive_types_autocast: partitionKeys.length > 0 ? false : undefined,
    compression: compression && literal(compression),
  };
}

/** Leaves out of a grid what the reader left out: blank rows, rules, repeats of the header, and the footer. */
function rowFilters({ columns, layout }: TableRecord, cells: string[]): string[] {
  const joined = `CONCAT(${cells.join(', ')})`;
  const conditions = [
    layout.interruptions
      ? `NOT REGEXP_FULL_MATCH(${joined}, '\\s*|\\s*[-=_+:]{2}[-=_+:\\s]*|\`\`\`\\w*')`
      : `TRIM(${joined}) <> ''`,
  ];
  if (layout.interruptions && layout.hasHeader) {
    const header = columns
      .slice(0, cells.length)
      .join('')
      .replace(/[\s\p{Cc}]/gu, '')
      .toLowerCase();
    conditions.push(`LOWER(REGEXP_REPLACE(${joined}, '[\\s\\p{Z}\\p{C}]', '', 'g')) <> ${literal(header)}`);
  }
  const footer = layout.footerRows ? [`QUALIFY ROW_NUMBER() OVER () <= COUNT(*) OVER () - ${layout.footerRows}`] : [];
  return [`WHERE ${conditions.join(' AND ')}`, ...footer];
}

const linesAboveData = ({ skipLines = 0, hasHeader, headerLines = 1 }: TableLayout): number =>
  skipLines + (hasHeader ? headerLines : 0);
const ENCODED = 'is in an encoding for which DuckDB needs "INSTALL encodings" and "LOAD encodings" first';
const REPAIRED = 'needed repairs to be read, and DuckDB may split or keep some of its rows differently';

/** Columns go by position, since headers can be empty or repeated. */
function csvRelation(table: TableRecord, path: string): Relation {
  const { layout, columns } = table;
  const partitionKeys = layout.partitionKeys ?? [];
  const cells = columns.filter((name) => !partitionKeys.includes(name)).map((_, position) => `c${position + 1}`);
  const fields = layout.bordered ? ['left_border', ...cells, 'right_border'] : cells;
  const encoding = encodingName(layout);
  const read = call('read_csv', path, {
    delim: layout.delimiter === '\t' ? "'\\t'" : literal(layout.delimiter ?? ','),
    quote: `'"'`,
    escape: layout.backslashEscapes ? "'\\'" : `'"'`,
    encoding: encoding && literal(encoding),
    skip: linesAboveData(layout),
    header: false,
    auto_detect: false,
    strict_mode: false,
    null_padding: true,
    parallel: false,
    ...fileOptions(layout),
    columns: `{${fields.map((field) => `${field}: 'VARCHAR'`).join(', ')}}`,
  });
  return {
    clauses: [
      `${read} AS t`,
      ...rowFilters(
        table,
        cells.map((cell) => `t.${cell}`),
      ),
    ],
    column: (position) => ({ sql: `t.${cells[position] ?? identifier(columns[position])}`, holds: 'text' }),
    notes: [
      ...(layout.repaired ? [REPAIRED] : []),
      ...(encoding && !['latin-1', 'utf-16'].includes(encoding) ? [ENCODED] : []),
    ],
  };
}

function columnLetters(position: number): string {
  return (
    (position >= 26 ? columnLetters(Math.floor(position / 26) - 1) : '') + String.fromCharCode(65 + (position % 26))
  );
}

function xlsxRelation(table: TableRecord, path: string): Relation {
  const { layout, columns } = table;
  const cells = columns.map((_, position) => `c${position + 1}`);
  const epoch = layout.date1904 ? '1904-01-01' : '1899-12-30';
  const read = call('read_xlsx', path, {
    sheet: layout.sheet && literal(layout.sheet),
    range: literal(`A${linesAboveData(layout) + 1}:${columnLetters(columns.length - 1)}1048576`),
    header: false,
    all_varchar: true,
  });
  return {
    clauses: [
      `${read} AS t(${cells.join(', ')})`,
      ...rowFilters(
        table,
        cells.map((cell) => `t.${cell}`),
      ),
    ],
    column: (position) => ({
      sql: `t.${cells[position]}`,
      holds: 'text',
      serialDate: `TIMESTAMP '${epoch}' + TO_SECONDS(ROUND(TRY_CAST(t.${cells[position]} AS DOUBLE) * 86400))`,
    }),
    notes: layout.repaired ? [REPAIRED] : [],
  };
}

const pointerTo = (keys: string[]): string =>
  literal(keys.map((key) => `/${key.replaceAll('~', '~0').replaceAll('/', '~1')}`).join(''));

/** A flattened name such as `a.b` may be a path, or one key with a dot in it. */
function jsonField(json: string, name: string): ColumnRef {
  const at = (keys: string[]): string => `JSON_EXTRACT_STRING(${json}, ${pointerTo(keys)})`;
  return { sql: name.includes('.') ? `COALESCE(${at(name.split('.'))}, ${at([name])})` : at([name]), holds: 'text' };
}

/** Null for JSON that is not a list of records in UTF-8, where looking fields up would give only NULLs. */
function jsonRelation({ layout, columns }: TableRecord, path: string): Relation | null {
  const { recordPath = [], encoding = 'utf-8' } = layout;
  const isWrapped = recordPath.length > 0;
  if ((layout.repaired && !isWrapped) || encoding !== 'utf-8') return null;
  const read = call('read_json_objects', path, {
    format: literal(layout.format === 'jsonl' ? 'newline_delimited' : 'auto'),
    maximum_object_size: isWrapped ? LARGEST_DOCUMENT : undefined,
    ...fileOptions(layout),
  });
  const records = `UNNEST(JSON_EXTRACT(JSON_EXTRACT(json, ${pointerTo(recordPath)}), '$[*]')) AS json`;
  return {
    clauses: [`${isWrapped ? `(SELECT * REPLACE (${records}) FROM ${read})` : read} AS t`],
    column: (position) =>
      layout.partitionKeys?.includes(columns[position])
        ? { sql: `t.${identifier(columns[position])}`, holds: 'text' }
        : jsonField('t.json', columns[position]),
  };
}

function typedRelation({ layout, columns }: TableRecord, path: string): Relation {
  const options = { ...fileOptions(layout), compression: undefined, union_by_name: layout.glob ? true : undefined };
  const read = layout.delta ? call('delta_scan', path, {}) : call(`read_${layout.format}`, path, options);
  return {
    clauses: [`${read} AS t`],
    column: (position) => {
      const name = columns[position];
      if (layout.partitionKeys?.includes(name)) return { sql: `t.${identifier(name)}`, holds: 'text' };
      if (name.includes('.')) return jsonField('TO_JSON(STRUCT_PACK(*COLUMNS(*)))', name);
      // DuckDB ignores letter case in names, and numbers those that then repeat.
      const repeats = columns.slice(0, position).filter((other) => other.toLowerCase() === name.toLowerCase()).length;
      return { sql: `t.${identifier(repeats > 0 ? `${name}_${repeats}` : name || `C${position}`)}`, holds: 'typed' };
    },
  };
}

const READERS = {
  csv: csvRelation,
  xlsx: xlsxRelation,
  json: jsonRelation,
  jsonl: jsonRelation,
  parquet: typedRelation,
  avro: typedRelation,
};

/** Reads a file or a folder of parts where it lies. Null for a table that DuckDB cannot read so. */
export function duckdbFileRelation(table: TableRecord): Relation | null {
  const { format, glob, archiveEntry } = table.layout;
  if (format === 'xls' || format === 'ods' || archiveEntry !== undefined) return null;
  if (table.location === null || format === 'postgres' || format === 'inline') return null;
  return READERS[format](table, pathOf(table.location, glob));
}
