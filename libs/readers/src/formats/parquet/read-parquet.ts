import type { RowGroup } from 'hyparquet';
import { mapInOrder } from '#libs/common';
import type { TableSample } from '#libs/tables';
import type { ByteSource } from '../../byte-source.js';
import { parsing, tooLarge } from '../../errors.js';
import { MAX_DECOMPRESSED_BYTES } from '../../limits.js';
import { flatSample, notesOf, pathsOf } from '../../typed/flatten.js';
import { evenlyFrom, evenPositions, HEAD_ONLY, type ReadHints, rowQuota } from '../../sampling.js';
import type { Struct } from '../../typed/value.js';
import { described } from './descriptions.js';
import { ParquetFile } from './parquet-file.js';
import { fieldsOf } from './schema.js';

/** A table this small is sampled row by row; a larger one in runs of rows. */
const SMALL = { values: 2_000_000, bytes: 16 * 2 ** 20, groups: 256 };
const MAX_RUNS = 24;
/** Runs times stored columns: each costs a page or two. */
const MAX_PAGE_VISITS = 480;

interface GroupRows {
  group: RowGroup;
  rows: number[];
}

const sum = (numbers: (number | bigint)[]): number => numbers.reduce<number>((total, n) => total + Number(n), 0);

/** The encoding was made for floating-point numbers, and only lately allowed for others. */
const hasSplitIntegers = ({ columns }: RowGroup): boolean =>
  columns.some(
    ({ meta_data: meta }) => meta?.encodings.includes('BYTE_STREAM_SPLIT') && !/FLOAT|DOUBLE/.test(meta.type),
  );

export function readParquet(source: ByteSource, { effort }: ReadHints): Promise<TableSample> {
  return parsing('Parquet file', async () => {
    // Pages are dropped as they are decoded, so more may pass through than a format that is held whole.
    const file = await ParquetFile.open(source, 4 * MAX_DECOMPRESSED_BYTES);
    const { fields, description } = described(fieldsOf(file.schema), file.metadata.key_value_metadata);
    const paths = pathsOf(fields);
    const totalRows = sum(file.groups.map((group) => group.num_rows));
    const warnings: string[] = [];
    const records: Struct[] = [];
    const read = async ({ group, rows }: GroupRows): Promise<Struct[]> => {
      const found = await file.records(group, rows);
      if (found.length === rows.length) return found;
      if (!warnings.includes(HEAD_ONLY)) warnings.push(HEAD_ONLY);
      const head = found.length * 2 < rows.length ? await file.records(group, [...rows.keys()]) : [];
      return head.length > found.length ? head : found;
    };
    const plan = planRows(file, totalRows, effort, source.remote);
    for await (const found of mapInOrder(plan, source.remote ? 4 : 1, read)) records.push(...found);
    if (records.length === 0 && totalRows > 0) {
      throw tooLarge('page_too_large', 'the first rows of the Parquet file cannot be decoded within the limits');
    }
    if (file.leaves.some(({ path }) => path.some(({ element }) => element.name === 'typed_value'))) {
      warnings.push('shredded variant values were left empty');
    }
    const notes = notesOf(fields, description);
    const layout = {
      format: 'parquet' as const,
      ...(file.groups.some(hasSplitIntegers) && { rareEncoding: true as const }),
    };
    return flatSample(paths, records, { layout, totalRows, notes, warnings });
  });
}

function planRows({ groups, leaves }: ParquetFile, totalRows: number, effort: number, remote = false): GroupRows[] {
  const chunks = groups.flatMap((group) => group.columns.map((chunk) => chunk.meta_data!));
  const values = sum(chunks.map((chunk) => chunk.num_values));
  const bytes = sum(chunks.map((chunk) => chunk.total_uncompressed_size));
  // Long lists count towards the width, so that a table of embeddings gives fewer rows.
  const quota = rowQuota(Math.round(values / Math.max(totalRows, 1)), effort);
  const isSmall = values <= SMALL.values * effort && bytes <= SMALL.bytes * effort && groups.length <= SMALL.groups;
  if (isSmall && !remote) return acrossGroups(groups, evenPositions(totalRows, quota));

  const runs = Math.max(1, Math.floor(Math.min(MAX_RUNS, Math.max(2, MAX_PAGE_VISITS / leaves.length)) * effort));
  const chosen = evenlyFrom(groups, runs);
  // The start of a row group is by far the cheapest place to read, so it is left only when there are few.
  const runsInGroup = chosen.length * 3 >= runs ? 1 : Math.floor(runs / chosen.length);
  const length = Math.ceil(quota / (chosen.length * runsInGroup));
  return chosen.map((group) => {
    const count = Number(group.num_rows);
    const stride = Math.floor(count / runsInGroup);
    if (stride <= length) return { group, rows: evenPositions(count, length * runsInGroup) };
    return {
      group,
      rows: Array.from({ length: length * runsInGroup }, (_, i) => Math.floor(i / length) * stride + (i % length)),
    };
  });
}

function acrossGroups(groups: RowGroup[], positions: number[]): GroupRows[] {
  let [start, next] = [0, 0];
  return groups
    .map((group) => {
      const rows: number[] = [];
      const end = start + Number(group.num_rows);
      while (positions[next] < end) rows.push(positions[next++] - start);
      start = end;
      return { group, rows };
    })
    .filter(({ rows }) => rows.length > 0);
}
