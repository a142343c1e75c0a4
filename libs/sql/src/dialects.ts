import { patternRegex, postgresPattern, snowflakePattern, sparkPattern, trinoPattern } from './date-patterns.js';

export const DIALECTS = ['duckdb', 'postgres', 'snowflake', 'bigquery', 'spark', 'trino'] as const;
export type Dialect = (typeof DIALECTS)[number];

/** What differs between dialects. Arguments named `text` are SQL expressions; the others are plain strings. */
export interface Grammar {
  identifier(name: string): string;
  literal(value: string): string;
  /** The longest name, in bytes. */
  nameBytes: number;
  /** Makes a name one that a new column may have. */
  legalName?(name: string): string;
  types: Record<'text' | 'integer' | 'double' | 'boolean' | 'date' | 'timestamp', string>;
  decimal(scale: number): string;
  /** NULL where the text is not of the type. */
  tryCast(text: string, type: string): string;
  contains(text: string, regex: string): string;
  remove(text: string, regex: string): string;
  /** A timestamp, or NULL where the text does not follow the strptime pattern. */
  parseTime(text: string, pattern: string): string;
  /** ISO 8601 text that has a zone, as a timestamp in UTC. */
  toUtc(text: string): string;
}

const CONTROL = /\p{Cc}/gu;
const hex = (character: string): string => character.charCodeAt(0).toString(16).padStart(4, '0');
const doubling =
  (quote: string) =>
  (value: string): string =>
    quote + value.replaceAll(quote, quote + quote) + quote;
const backslashing =
  (quote: string) =>
  (value: string): string =>
    quote +
    value
      .replaceAll('\\', '\\\\')
      .replaceAll(quote, `\\${quote}`)
      .replace(CONTROL, (character) => `\\u${hex(character)}`) +
    quote;

const plain = doubling("'");
const escaped = backslashing("'");
const TYPES = {
  text: 'VARCHAR',
  integer: 'BIGINT',
  double: 'DOUBLE',
  boolean: 'BOOLEAN',
  date: 'DATE',
  timestamp: 'TIMESTAMP',
};

const standard = {
  identifier: doubling('"'),
  literal: plain,
  nameBytes: 255,
  types: TYPES,
  decimal: (scale) => `DECIMAL(38, ${scale})`,
  tryCast: (text, type) => `TRY_CAST(${text} AS ${type})`,
  contains: (text, regex) => `REGEXP_LIKE(${text}, ${plain(regex)})`,
  remove: (text, regex) => `REGEXP_REPLACE(${text}, ${plain(regex)}, '')`,
} satisfies Partial<Grammar>;

const removeGlobally: Grammar['remove'] = (text, regex) => `REGEXP_REPLACE(${text}, ${plain(regex)}, '', 'g')`;

const duckdb: Grammar = {
  ...standard,
  contains: (text, regex) => `REGEXP_MATCHES(${text}, ${plain(regex)})`,
  remove: removeGlobally,
  parseTime: (text, pattern) => `TRY_STRPTIME(${text}, ${plain(pattern)})`,
  toUtc: (text) => `(TRY_CAST(${text} AS TIMESTAMPTZ) AT TIME ZONE 'UTC')`,
};

const postgres: Grammar = {
  ...standard,
  // An E string means the same whatever `standard_conforming_strings` is set to.
  literal: (value) => (value.includes('\\') ? `E${plain(value.replaceAll('\\', '\\\\'))}` : plain(value)),
  nameBytes: 63,
  types: { ...TYPES, text: 'TEXT', double: 'DOUBLE PRECISION' },
  decimal: () => 'NUMERIC',
  // PostgreSQL has no TRY_CAST, so the text is first matched against the type's form.
  tryCast: (text, type) => {
    const form =
      type === TYPES.timestamp
        ? '^[0-9]{4}-[0-9]{2}-[0-9]{2}.*'
        : '^[-+]?(?:[0-9]+[.]?[0-9]*|[.][0-9]+)(?:[eE][-+]?[0-9]+)?$';
    return `CAST(SUBSTRING(${text} FROM ${plain(form)}) AS ${type})`;
  },
  contains: (text, regex) => `${text} ~ ${plain(regex)}`,
  remove: removeGlobally,
  // With an explicit zone, the session's daylight saving cannot shift the time.
  parseTime: (text, pattern) =>
    `CASE WHEN ${text} ~* ${plain(patternRegex(pattern))} ` +
    `THEN TO_TIMESTAMP(${text} || ' +00', ${plain(`${postgresPattern(pattern)} TZH`)}) AT TIME ZONE 'UTC' END`,
  toUtc: (text) => `(CAST(${text} AS TIMESTAMPTZ) AT TIME ZONE 'UTC')`,
};

const snowflake: Grammar = {
  ...standard,
  literal: escaped,
  types: { ...TYPES, timestamp: 'TIMESTAMP_NTZ' },
  // Snowflake's REGEXP_LIKE must match the whole text.
  contains: (text, regex) => `REGEXP_INSTR(${text}, ${plain(regex)}) > 0`,
  parseTime: (text, pattern) => `TRY_TO_TIMESTAMP_NTZ(${text}, ${plain(snowflakePattern(pattern))})`,
  toUtc: (text) => `CAST(CONVERT_TIMEZONE('UTC', TRY_TO_TIMESTAMP_TZ(${text})) AS TIMESTAMP_NTZ)`,
};

const bigquery: Grammar = {
  ...standard,
  identifier: backslashing('`'),
  literal: escaped,
  legalName: (name) =>
    name
      .replace(/[^\p{L}\p{N}\p{M}\p{Pc}\p{Pd} &%=+:'<>#|]/gu, '_')
      .replace(/^(?=_(?:PARTITION|TABLE_|FILE_|ROW_TIMESTAMP|_ROOT__|COLIDENTIFIER|CHANGE_))/i, 'c'),
  types: { text: 'STRING', integer: 'INT64', double: 'FLOAT64', boolean: 'BOOL', date: 'DATE', timestamp: 'DATETIME' },
  decimal: (scale) => (scale === 0 ? 'BIGNUMERIC' : 'NUMERIC'),
  tryCast: (text, type) => `SAFE_CAST(${text} AS ${type})`,
  contains: (text, regex) => `REGEXP_CONTAINS(${text}, ${plain(regex)})`,
  parseTime: (text, pattern) => `SAFE.PARSE_DATETIME(${plain(pattern)}, ${text})`,
  toUtc: (text) => `DATETIME(SAFE_CAST(${text} AS TIMESTAMP), 'UTC')`,
};

// Spark substitutes `${name}` before it parses, even inside quotes. A literal can escape that; a name cannot.
const withoutVariables = (name: string): string => name.replaceAll('${', '$_{');

const spark: Grammar = {
  ...standard,
  identifier: (name) => doubling('`')(withoutVariables(name)),
  literal: (value) => escaped(value).replaceAll('${', '$\\u007b'),
  legalName: withoutVariables,
  types: { ...TYPES, text: 'STRING' },
  // Spark raises an error for text that only its legacy parser would take, and puts every two-digit year after 2000.
  parseTime: (text, pattern) => {
    const parsed = `TRY_TO_TIMESTAMP(${text}, ${plain(sparkPattern(pattern))})`;
    const turned = pattern.includes('%y')
      ? `IF(YEAR(${parsed}) > 2068, ${parsed} - INTERVAL 100 YEARS, ${parsed})`
      : parsed;
    return `CASE WHEN REGEXP_LIKE(LOWER(${text}), ${plain(patternRegex(pattern))}) THEN ${turned} END`;
  },
  toUtc: (text) => `TO_UTC_TIMESTAMP(TRY_CAST(${text} AS TIMESTAMP), CURRENT_TIMEZONE())`,
};

const trino: Grammar = {
  ...standard,
  types: { ...TYPES, timestamp: 'TIMESTAMP(6)' },
  // Trino's cast wants a space between the date and the time.
  tryCast: (text, type) => `TRY_CAST(${type.startsWith('TIMESTAMP') ? `REPLACE(${text}, 'T', ' ')` : text} AS ${type})`,
  parseTime: (text, pattern) => `TRY(DATE_PARSE(${text}, ${plain(trinoPattern(pattern))}))`,
  toUtc: (text) =>
    `CAST(AT_TIMEZONE(TRY_CAST(REGEXP_REPLACE(${text}, '([0-9])T', '$1 ') AS TIMESTAMP(6) WITH TIME ZONE), 'UTC') AS TIMESTAMP(6))`,
};

export const GRAMMARS: Record<Dialect, Grammar> = { duckdb, postgres, snowflake, bigquery, spark, trino };
