import { workerData } from 'piscina';
import { fromErrorData, jobReply, stopwatch, toErrorData } from '#libs/common';
import type { Settings } from '#libs/config';
import { type Encoder, loadEncoder } from '#libs/encoder';
import { inlineSample, prefetch, readBytes, readSource, type ReadTable } from '#libs/readers';
import { signTables } from '#libs/search';
import { packSketchNow } from '#libs/store';
import { indexName, type Signature, type Sketch, sketchDigest } from '#libs/tables';
import type { PreparedTable, PrepareJob, Readable, Reply, Signing, SignJob, Timings } from './jobs.js';
import { REHEARSAL } from './rehearsal.js';
import { sampledRows } from './sent-rows.js';
import { sketchSample } from './sketch-sample.js';
import { identityIn } from './source-identity.js';

/** A table that has been read, on its way to being a `PreparedTable`. */
interface Sketched extends Pick<PreparedTable, 'part' | 'layout' | 'warnings'> {
  sketch: Sketch;
  /** The name to sign it under. */
  name: string;
  job: PrepareJob;
  /** Shared by the tables of one job. */
  timings: Timings;
}

const settings = workerData as Settings;

// Two is enough for the live model and the one that is replacing it.
const MAX_ENCODERS = 2;
const encoders = new Map<string, Encoder>();
let encoderQueue: Promise<unknown> = Promise.resolve();

/**
 * Jobs use encoders one at a time, so that none is closed while in use. Other jobs can read their sources meanwhile.
 */
function withEncoder<T>(folder: string, work: (encoder: Encoder) => Promise<T>): Promise<T> {
  const turn = encoderQueue.then(async () => {
    const encoder = encoders.get(folder) ?? (await loadEncoder(folder, settings));
    encoders.delete(folder);
    encoders.set(folder, encoder);
    for (const [staleFolder, stale] of [...encoders].slice(0, -MAX_ENCODERS)) {
      encoders.delete(staleFolder);
      await stale.close();
    }
    return work(encoder);
  });
  encoderQueue = turn.catch(() => undefined);
  return turn;
}

/** Tables that are signed together. A workbook can have hundreds of sheets, and other jobs need the encoder too. */
const SIGNED_AT_ONCE = 16;

/** Shares the time that it takes equally among the tables. */
function signTogether(tables: Pick<Sketched, 'sketch' | 'name' | 'timings'>[], signing: Signing): Promise<Signature[]> {
  return withEncoder(signing.modelFolder, async (encoder) => {
    const elapsed = stopwatch();
    const signatures = await signTables(encoder, tables, signing.spec);
    const share = elapsed() / tables.length;
    for (const { timings } of tables) timings.encode = (timings.encode ?? 0) + share;
    return signatures;
  });
}

async function read(input: Readable, prefetched?: Buffer): Promise<ReadTable[]> {
  switch (input.kind) {
    case 'source': {
      const { source, allowed, description } = input;
      const tables = await readSource(source, { settings, allowed }, prefetched);
      if (description) for (const { sample } of tables) sample.notes = { ...sample.notes, description };
      return tables;
    }
    case 'bytes':
      return readBytes(input.bytes, input.name);
    case 'unparsed':
      return read(sampledRows(input.sent));
    case 'rows':
      return [{ part: null, sample: inlineSample(input) }];
  }
}

async function reply<T>(work: (timings: Timings) => Promise<T>): Promise<Reply<T>> {
  const timings: Timings = {};
  const result = await jobReply(() => work(timings));
  return 'error' in result ? result : { ...result, timings };
}

function sketchAll(job: PrepareJob, prefetched?: Buffer): Promise<Reply<Sketched[]>> {
  const { input, withheldColumns } = job;
  return reply(async (timings) => {
    const elapsed = stopwatch();
    const tables = (await read(input, prefetched)).map(({ part, sample }) => {
      const name = job.name ?? (input.kind === 'source' ? identityIn(input.source, part).name : '');
      return { part, name, job, timings, ...sketchSample(sample, settings, withheldColumns) };
    });
    timings.read = elapsed();
    return tables;
  });
}

function packed({ part, sketch, layout, warnings, timings }: Sketched): PreparedTable {
  const elapsed = stopwatch();
  const prepared = {
    part,
    sketch: packSketchNow(sketch),
    columns: sketch.columns.map((column) => column.name),
    digest: sketchDigest(sketch),
    contentHash: sketch.contentHash,
    totalRows: sketch.totalRows,
    schemaOnly: sketch.columns.every((column) => column.count === 0),
    layout,
    warnings,
    signed: null,
  };
  timings.read! += elapsed();
  return prepared;
}

/** Signs the tables whose digests are new. They must all be for one index. */
async function signNew(prepared: Map<Sketched, PreparedTable>): Promise<void> {
  const unsigned = [...prepared.keys()].filter(
    (table) => !table.job.knownDigests.includes(prepared.get(table)!.digest),
  );
  while (unsigned.length > 0) {
    const tables = unsigned.splice(0, SIGNED_AT_ONCE);
    const { signing } = tables[0].job;
    (await signTogether(tables, signing)).forEach((signature, i) => {
      prepared.get(tables[i])!.signed = { index: indexName(signing.spec), name: tables[i].name, signature };
    });
  }
}

/**
 * Takes a batch of jobs for one index through each stage in turn. Only one job's rows are in memory at a time.
 * A source that cannot be read fails only its own job.
 */
export async function prepare(jobs: PrepareJob[]): Promise<Reply<PreparedTable[]>[]> {
  const files = await Promise.all(
    jobs.map(async ({ input }) =>
      input.kind === 'source' ? prefetch(input.source, { settings, allowed: input.allowed }) : undefined,
    ),
  );
  const readings: Reply<Sketched[]>[] = [];
  for (const [i, job] of jobs.entries()) readings.push(await sketchAll(job, files[i]));
  const tables = readings.flatMap((reading) => ('error' in reading ? [] : reading.value));
  try {
    const prepared = new Map(tables.map((table) => [table, packed(table)]));
    await signNew(prepared);
    return readings.map((reading) =>
      'error' in reading ? reading : { ...reading, value: reading.value.map((table) => prepared.get(table)!) },
    );
  } catch (error) {
    if (jobs.length === 1) return [{ error: toErrorData(error) }];
    // The pool tries each job of a failed batch alone.
    throw error;
  }
}

export function sign({ sketch, name, signing }: SignJob): Promise<Reply<Signature>> {
  return reply(async (timings) => (await signTogether([{ sketch, name, timings }], signing))[0]);
}

export function load(signing: Signing): Promise<Reply<void>> {
  return reply(async () => {
    if (encoders.has(signing.modelFolder)) return;
    const [result] = await prepare([{ input: REHEARSAL, withheldColumns: [], knownDigests: [], signing }]);
    if ('error' in result) throw fromErrorData(result.error);
  });
}
