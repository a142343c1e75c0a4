import type { Piscina } from 'piscina';
import { fromErrorData, type JobReply, mapInOrder, packagePath } from '#libs/common';
import type { Settings } from '#libs/config';
import type { Tasks } from './training.worker.js';

type Job<K extends keyof Tasks> = Parameters<Tasks[K]>[0];
type Result<K extends keyof Tasks> = Awaited<ReturnType<Tasks[K]>>;

export type Progress = (done: number, total: number) => void;

/** A training run has its own threads, so that tables indexed meanwhile never queue behind it. */
export class TrainingWorkers {
  private constructor(
    private readonly pool: Piscina,
    private readonly signal: AbortSignal,
  ) {}

  static async start({ executionProvider }: Settings, threads: number, signal: AbortSignal): Promise<TrainingWorkers> {
    const { Piscina } = await import('piscina');
    const filename = packagePath('dist/libs/training/src/training.worker.js');
    const options = { filename, workerData: { executionProvider }, minThreads: threads, maxThreads: threads };
    return new TrainingWorkers(new Piscina(options), signal);
  }

  /** The results come in the order of the jobs. */
  async *stream<K extends keyof Tasks>(task: K, jobs: Job<K>[], onProgress?: Progress): AsyncIterable<Result<K>> {
    const run = (job: Job<K>): Promise<JobReply<unknown>> => this.pool.run({ task, job });
    let done = 0;
    for await (const reply of mapInOrder(jobs, 4 * this.pool.maxThreads, run)) {
      this.signal.throwIfAborted();
      if ('error' in reply) throw fromErrorData(reply.error);
      onProgress?.(++done, jobs.length);
      yield reply.value as Result<K>;
    }
  }

  async all<K extends keyof Tasks>(task: K, jobs: Job<K>[], onProgress?: Progress): Promise<Result<K>[]> {
    const results: Result<K>[] = [];
    for await (const result of this.stream(task, jobs, onProgress)) results.push(result);
    return results;
  }

  /** Waits for running jobs: ending a thread inside ONNX Runtime would abort the process. */
  close(): Promise<void> {
    return this.pool.close({ force: true });
  }
}
