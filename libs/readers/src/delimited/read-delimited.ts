import { TablekinError } from '#libs/common';
import type { TableLayout, TableSample } from '#libs/tables';
import type { ByteSource } from '../byte-source.js';
import { findTable } from '../grid/find-table.js';
import { counted, firstAt, isBlank, type PlaceOf } from '../grid/rows.js';
import { WHOLE_FILE_BYTES } from '../limits.js';
import { detectDelimiter, unusedDelimiter } from './delimiter.js';
import { type Records, recordsInRange, splitRecords } from './records.js';
import { hasBorders, splitWrappedRecords, unwrapLines, withoutBorders, wrappedDelimiter } from './repairs.js';
import { sampleText, type TextRange } from './text-ranges.js';

export interface DelimitedHints {
  /** The file's name. A `.tsv` file with tabs in its first line is split at tabs. */
  name?: string;
  /** The estimated size of the whole text, when the source is only its start. */
  truncatedFrom?: number;
}

interface Syntax {
  delimiter: string;
  /** Whether each line is inside one pair of quotes. */
  wrapped: boolean;
}

const SEP_LINE = /^"?sep=([^\n"\\])"?[,;\t]*(?=\n)/i;

function detectSyntax(text: string, name = ''): Syntax {
  const declared = /\.(?:tsv|tab)(?:\.\w+)?$/i.test(name) && /^[^\n]*\t/.test(text) ? '\t' : null;
  const delimiter = declared ?? detectDelimiter(text);
  if (delimiter) return { delimiter, wrapped: false };
  const inner = wrappedDelimiter(text);
  return { delimiter: inner ?? unusedDelimiter(text), wrapped: inner !== null };
}

/** The head of a longer text ends at a line, which may be inside a quoted field. */
function splitHead(text: string, delimiter: string, isWhole: boolean): Records {
  const split = splitRecords(text, delimiter);
  const last = split.misquoted.at(-1);
  if (isWhole || last === undefined || text.split('"').length % 2 === 1) return split;
  const closed = splitRecords(`${text}"`, delimiter);
  return closed.misquoted.length < split.misquoted.length ? { ...closed, records: closed.records.slice(0, -1) } : split;
}

/** Lines before a record. There are more lines than records where fields hold line breaks. */
function linesBefore(records: string[][], index: number): number {
  let lines = index;
  for (const record of records.slice(0, index)) {
    for (const field of record) if (field.includes('\n')) lines += field.split('\n').length - 1;
  }
  return lines;
}

/** Ranges can start inside a long quoted field that has no quote to show it, so only rows of a known width count. */
function rangeRecords(
  ranges: TextRange[],
  head: string[][],
  delimiter: string,
  complete: boolean,
): { records: string[][]; bytes: number } {
  const widths = new Set(head.filter((record) => record.length > 1).map((record) => record.length));
  const records: string[][] = [];
  let bytes = 0;
  ranges.forEach((range, i) => {
    const reachesEnd = complete && i === ranges.length - 1;
    const found = recordsInRange(range.text, delimiter, reachesEnd);
    const lastFitting = found.findLastIndex((record) => widths.has(record.length));
    const kept = found.filter(
      (record, at) => widths.size === 0 || widths.has(record.length) || (reachesEnd && at > lastFitting),
    );
    for (const record of kept) records.push(record);
    // One record was dropped at the start of the range.
    bytes += (range.bytes * kept.length) / (kept.length + 1);
  });
  return { records, bytes };
}

function quotingWarnings({ misquoted, backslashed }: Records, wrapped: number[], placeOf: PlaceOf): string[] {
  const warning = (rows: number[], what: string): string[] =>
    rows.length > 0 ? [`${counted(rows.length, 'row has', 'rows have')} ${what}${firstAt(rows, placeOf)}`] : [];
  return [
    ...warning(misquoted, 'a stray quote, which was kept as text'),
    ...warning(backslashed, 'quotes escaped with a backslash instead of doubled'),
    ...warning(wrapped, 'all fields inside one pair of quotes, which were taken off'),
  ];
}

/** Reads comma-, semicolon-, tab- or pipe-separated text that is already decompressed. */
export async function readDelimited(source: ByteSource, hints: DelimitedHints = {}): Promise<TableSample> {
  const complete = hints.truncatedFrom === undefined;
  const text = await sampleText(source, !complete);
  const { head, ranges, warnings } = text;
  const isWhole = complete && ranges.length === 0;
  if (!isWhole && head.text === '') {
    throw new TablekinError('too-large', 'line_too_long', `the first line is longer than ${WHOLE_FILE_BYTES} bytes`);
  }

  // The `sep=` line is left as a blank one, so that line numbers hold.
  const declared = SEP_LINE.exec(head.text);
  if (declared) head.text = head.text.slice(declared[0].length);
  const { delimiter, wrapped } = declared
    ? { delimiter: declared[1], wrapped: false }
    : detectSyntax(head.text, hints.name);
  if (wrapped) {
    for (const range of [head, ...ranges]) range.text = unwrapLines(range.text);
    warnings.push('every line is inside one pair of quotes, which were taken off');
  }

  const split = splitHead(head.text, delimiter, isWhole);
  const placeOf: PlaceOf = (index) =>
    index < split.records.length ? `line ${linesBefore(split.records, index) + 1}` : undefined;
  const unwrapped = splitWrappedRecords(split.records, delimiter);
  warnings.push(...quotingWarnings(split, unwrapped, placeOf));
  if (!isWhole && split.records.length > 1 && isBlank(split.records.at(-1)!)) split.records.pop();
  const sampled = rangeRecords(ranges, split.records, delimiter, complete);
  const records = split.records.concat(sampled.records);
  const bordered = delimiter === '|' && hasBorders(records);

  const table = findTable(bordered ? records.map(withoutBorders) : records, { placeOf, complete, rectangular: true });
  if (table.columns.length === 0) throw new TablekinError('unreadable', 'empty_file', 'the file is empty');

  const { hasHeader, skipLines } = table;
  const headerEnd = skipLines + (table.layout.headerLines ?? 1);
  const layout: TableLayout = { format: 'csv', hasHeader, delimiter, skipLines, ...text.layout, ...table.layout };
  if (bordered) layout.bordered = true;
  if (split.backslashed.length > 0) layout.backslashEscapes = true;
  if (wrapped || split.misquoted.length > 0 || unwrapped.some((index) => index >= headerEnd)) layout.repaired = true;

  const scale = isWhole ? 1 : (hints.truncatedFrom ?? source.size) / (head.bytes + sampled.bytes);
  return {
    columns: table.columns,
    rows: table.rows,
    totalRows: Math.max(table.rowCount, Math.round(table.rowCount * scale)),
    layout,
    warnings: [...warnings, ...table.warnings],
  };
}
