import { availableParallelism } from 'node:os';
import { Piscina } from 'piscina';
import { fromErrorData, type Logger, measure, packagePath, Slots } from '#libs/common';
import type { Settings } from '#libs/config';
import { slowRuntimeNotice } from '#libs/encoder';
import { isSmallLocalFile } from '#libs/readers';
import type { ModelRegistry } from '#libs/store';
import { indexName, type IndexSpec, type Signature, type Sketch } from '#libs/tables';
import { Batches } from './batches.js';
import type { PreparedTable, PrepareJob, Readable, Reply, Signing, SignJob } from './jobs.js';

const MAX_DEFAULT_THREADS = 8;

// A second job keeps a thread busy while the first waits for its source, or for the main thread.
const JOBS_PER_THREAD = 2;

/** Small tables per message to a thread. A request that needs the thread may have to wait for a whole batch. */
const BATCH_SIZE = 16;

/** A sent table of this size can take a thread hundreds of megabytes. */
const LARGE_BYTES = 2 ** 20;
const SMALL_BYTES = 2 ** 16;

type Prepared = Reply<PreparedTable[]>;

function bytesSent(input: Readable): number {
  if (input.kind === 'bytes') return input.bytes.length;
  return input.kind === 'unparsed' && 'bytes' in input.sent.rows ? input.sent.rows.bytes.length : 0;
}

/** Whether it is small and at hand, so that it cannot hold up the rest of a batch. */
export const fitsBatch = (input: Readable): boolean =>
  input.kind === 'source' ? isSmallLocalFile(input.source) : bytesSent(input) <= SMALL_BYTES;

function valueOf<T>(reply: Reply<T>): T {
  if ('error' in reply) throw fromErrorData(reply.error);
  for (const stage of ['read', 'encode'] as const) {
    const seconds = reply.timings[stage];
    if (seconds !== undefined) measure({ type: 'stage', stage, seconds });
  }
  return reply.value;
}

/** Reads, sketches and signs tables off the event loop. No thread starts until there is work. */
export class TableWorkers {
  private readonly threads: number;
  /** A large sent table never waits for I/O, so a second one on the same thread would only double the memory. */
  private readonly largeJobs: Slots;
  /** By the name of the index, since a batch is signed by one model. */
  private readonly batches = new Map<string, Batches<PrepareJob, Prepared>>();
  private pool?: Promise<Piscina>;

  constructor(
    private readonly settings: Settings,
    private readonly models: ModelRegistry,
    private readonly logger: Logger,
  ) {
    this.threads = settings.workers ?? Math.min(availableParallelism(), MAX_DEFAULT_THREADS);
    this.largeJobs = new Slots(this.threads);
  }

  /** How many tables in flight keep every thread busy. */
  get capacity(): number {
    return this.threads * JOBS_PER_THREAD + 1;
  }

  /** The same for tables that are prepared in batches: enough for the batches that run, and as many waiting. */
  get batchCapacity(): number {
    return 2 * this.threads * JOBS_PER_THREAD * BATCH_SIZE;
  }

  /** @param inBatch For a backlog of tables that pass `fitsBatch`. They go to a thread together, and return together to share a disk flush. */
  async prepare(job: Omit<PrepareJob, 'signing'>, spec: IndexSpec, inBatch = false): Promise<PreparedTable[]> {
    const whole = { ...job, signing: await this.signing(spec) };
    if (inBatch) return valueOf(await this.batchesFor(indexName(spec)).run(whole));
    const run = (): Promise<Prepared[]> => this.run('prepare', [whole]);
    const [reply] = await (bytesSent(job.input) > LARGE_BYTES ? this.largeJobs.run(run) : run());
    return valueOf(reply);
  }

  async sign(sketch: Sketch, spec: IndexSpec, name: string): Promise<Signature> {
    return valueOf(await this.run<Reply<Signature>>('sign', { sketch, name, signing: await this.signing(spec) }));
  }

  /** Loads a model ahead of its first use, and throws if it cannot run. */
  async load(spec: IndexSpec): Promise<void> {
    const signing = await this.signing(spec);
    await Promise.all(Array.from({ length: this.threads }, () => this.run<Reply<void>>('load', signing).then(valueOf)));
  }

  async close(): Promise<void> {
    await (await this.pool)?.close();
  }

  private batchesFor(index: string): Batches<PrepareJob, Prepared> {
    const runAll = (jobs: PrepareJob[]): Promise<Prepared[]> => this.run('prepare', jobs);
    if (!this.batches.has(index))
      this.batches.set(index, new Batches(this.threads * JOBS_PER_THREAD, BATCH_SIZE, runAll));
    return this.batches.get(index)!;
  }

  private async signing(spec: IndexSpec): Promise<Signing> {
    return { spec, modelFolder: await this.models.folderOf(spec.model) };
  }

  private async run<T>(name: 'prepare' | 'sign' | 'load', job: PrepareJob[] | SignJob | Signing): Promise<T> {
    const pool = await (this.pool ??= this.startPool());
    return (await pool.run(job, { name })) as T;
  }

  private async startPool(): Promise<Piscina> {
    const notice = slowRuntimeNotice();
    if (notice) this.logger.warn(notice);
    const { Piscina } = await import('piscina');
    return new Piscina({
      filename: packagePath('dist/libs/indexing/src/table.worker.js'),
      workerData: this.settings,
      minThreads: this.threads,
      maxThreads: this.threads,
      concurrentTasksPerWorker: JOBS_PER_THREAD,
      // Waiting on atomics would block the thread's event loop, and with it open connections to sources.
      atomics: 'disabled',
      recordTiming: false,
    });
  }
}
