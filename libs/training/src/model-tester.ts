import type { SignedTable } from '#libs/tables';
import type { Corpus, Pair } from './corpus.js';
import type { Observation } from './gate.js';
import type { Progress, TrainingWorkers } from './training-workers.js';
import type { Lake, Model } from './training.worker.js';
import type { Workspace } from './workspace.js';

/** Puts questions to a model over the corpus, with the same signing and search as in serving. */
export class ModelTester {
  constructor(
    private readonly corpus: Corpus,
    private readonly workspace: Workspace,
    private readonly workers: TrainingWorkers,
  ) {}

  /** The corpus under the model that it was indexed with. */
  async indexed(model: Model): Promise<Lake> {
    return { ...model, file: await this.workspace.putLake(this.corpus.tables) };
  }

  async signedBy(model: Model, onProgress?: Progress): Promise<Lake> {
    const { tables } = this.corpus;
    const jobs = tables.map(({ table }) => ({ model, sketch: this.workspace.sketchFile(table) }));
    const signatures = await this.workers.all('sign', jobs, onProgress);
    const signed = tables.map(({ table }, position): SignedTable => ({ table, signature: signatures[position] }));
    return { ...model, file: await this.workspace.putLake(signed) };
  }

  /** The pairs of training tables that the model suggests with confidence. */
  async trustedPairs(lake: Lake, onProgress?: Progress): Promise<Pair[]> {
    const { training } = this.corpus;
    const jobs = Array.from({ length: training }, (_, query) => ({ lake, query }));
    return (await this.workers.all('answer', jobs, onProgress)).flatMap(({ matches }, query) =>
      matches.filter(({ table, confident }) => confident && table < training).map(({ table }): Pair => [query, table]),
    );
  }

  /** Only held-out tables are asked about, and only feedback that touches one. */
  async observe(lake: Lake, onProgress?: Progress): Promise<Observation> {
    const { tables, training, feedback } = this.corpus;
    const queries = tables
      .map(({ table }, query) => ({ lake, query, sketch: this.workspace.sketchFile(table) }))
      .slice(training);
    const judged = feedback.filter(({ pair }) => Math.max(...pair) >= training);
    const scores = await this.workers.all(
      'score',
      judged.map(({ pair }) => ({ lake, pair })),
    );
    return {
      feedback: judged.map(({ accepted }, i) => ({ accepted, score: scores[i] })),
      twinRanks: await this.workers.all('twinRank', queries, (done, total) => onProgress?.(done, 2 * total)),
      answers: await this.workers.all('answer', queries, (done, total) => onProgress?.(total + done, 2 * total)),
    };
  }
}
