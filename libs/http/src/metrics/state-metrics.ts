import { Inject, Injectable, Optional } from '@nestjs/common';
import { Gauge, Registry } from 'prom-client';
import { LOGGER, type Logger, messageOf } from '#libs/common';
import { Indexer, Indexes, IndexSwitcher } from '#libs/indexing';
import { ModelRegistry, STORE, type Store } from '#libs/store';
import { Coverage } from './coverage.js';

const GAUGES = {
  store_up: ['1 if the store answered this scrape, and is not known to be damaged.'],
  tables: ['Tables in the live index.'],
  pending_sources: ['Sources that this process has found and not yet read.'],
  failed_sources: ['Sources whose last read failed.'],
  confident_tables_ratio: ['Share of tables with a confident suggestion, from a sample of about 200.'],
  model_info: ['The live model and method.', 'model', 'method'],
  models: ['Model versions in the registry.', 'status'],
  last_training_timestamp_seconds: ['When the newest trained model was made.', 'status'],
  gate_score: ["Scores in the newest trained model's promotion gate.", 'check', 'model'],
  gate_passed: ['1 for each check of that gate that passed.', 'check'],
  reembedding_active: ['1 while a new index is being built.'],
  reembedding_progress_ratio: ['Share of the tables that the new index holds; 1 when none is being built.'],
} as const;

type GaugeName = keyof typeof GAUGES;

/** Gauges that are read from the store and the registry, so that every replica reports the same, whoever did the work. */
@Injectable()
export class StateMetrics {
  private readonly gauges = new Map<GaugeName, Gauge>();

  constructor(
    @Inject(Registry) private readonly registry: Registry,
    @Inject(LOGGER) private readonly logger: Logger,
    @Inject(ModelRegistry) private readonly models: ModelRegistry,
    @Inject(STORE) private readonly store: Store,
    @Inject(Indexes) private readonly indexes: Indexes,
    @Inject(Indexer) private readonly indexer: Indexer,
    @Inject(IndexSwitcher) private readonly switcher: IndexSwitcher,
    @Optional() @Inject(Coverage) private readonly coverage?: Coverage,
  ) {}

  /** An outage must not fail the scrape: that is when the other metrics are needed most. */
  async refresh(): Promise<void> {
    const [store, models] = await Promise.allSettled([this.readStore(), this.readModels()]);
    this.gauge('store_up').set(Number(store.status === 'fulfilled'));
    this.gauge('pending_sources').set(this.indexer.pendingCount);
    if (models.status === 'rejected') this.logger.warn('Cannot list models', { reason: messageOf(models.reason) });
  }

  private async readStore(): Promise<void> {
    const { indexes, indexer, switcher } = this;
    await this.store.check();
    const [{ spec, tables }, failed, progress, share] = await Promise.all([
      indexes.read(async (index) => ({ spec: index.spec, tables: await index.count() })),
      indexer.failures.count(),
      switcher.progress(),
      this.coverage?.estimate(),
    ]);
    this.gauge('tables').set(tables);
    this.gauge('failed_sources').set(failed);
    this.cleared('model_info').set({ model: spec.model, method: spec.method }, 1);
    this.gauge('reembedding_active').set(Number(progress !== null));
    this.gauge('reembedding_progress_ratio').set(progress?.total ? Math.min(1, progress.done / progress.total) : 1);
    if (share != null) this.gauge('confident_tables_ratio').set(share);
  }

  private async readModels(): Promise<void> {
    const models = await this.models.list();
    for (const status of ['starter', 'promoted', 'rejected']) {
      this.gauge('models').set({ status }, models.filter((model) => model.status === status).length);
    }
    const trained = models.map((model) => ({ ...model, at: Date.parse(model.createdAt ?? '') })).filter(({ at }) => at);
    const [newest] = trained.sort((a, b) => b.at - a.at);
    if (!newest) return;
    this.cleared('last_training_timestamp_seconds').set({ status: newest.status }, newest.at / 1000);
    const [scores, passes] = [this.cleared('gate_score'), this.cleared('gate_passed')];
    for (const { name: check, live, candidate, passed } of newest.gate) {
      scores.set({ check, model: 'live' }, live);
      scores.set({ check, model: 'candidate' }, candidate);
      passes.set({ check }, Number(passed));
    }
  }

  /** Made on first use, so that a figure that is not known yet is absent rather than 0. */
  private gauge(name: GaugeName): Gauge {
    const [help, ...labelNames] = GAUGES[name];
    const gauge =
      this.gauges.get(name) ??
      new Gauge<string>({ name: `tablekin_${name}`, help, labelNames, registers: [this.registry] });
    this.gauges.set(name, gauge);
    return gauge;
  }

  private cleared(name: GaugeName): Gauge {
    const gauge = this.gauge(name);
    gauge.reset();
    return gauge;
  }
}
