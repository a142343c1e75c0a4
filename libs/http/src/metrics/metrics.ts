import { collectDefaultMetrics, Registry } from 'prom-client';
import type { Service } from '#libs/common';
import type { Tablekin } from '#libs/suggestions';
import { recordActivity } from './activity-metrics.js';
import { Coverage } from './coverage.js';
import { StateMetrics } from './state-metrics.js';

// Gauges that prom-client names as if they were counters. Each has a twin without the suffix.
const MISNAMED = ['nodejs_active_handles_total', 'nodejs_active_requests_total', 'nodejs_active_resources_total'];

/** The metrics of one process. */
export class Metrics implements Service {
  readonly name = 'metrics';
  private readonly registry = new Registry();
  readonly contentType: string = this.registry.contentType;
  private readonly coverage: Coverage | null;
  private readonly state: StateMetrics;
  private stopRecording?: () => void;

  /** @param estimatesCoverage It costs searches, so only the processes that answer queries do it. */
  constructor(tablekin: Tablekin, estimatesCoverage: boolean) {
    this.coverage = estimatesCoverage ? new Coverage(tablekin) : null;
    this.state = new StateMetrics(this.registry, tablekin, this.coverage);
  }

  async start(): Promise<void> {
    collectDefaultMetrics({ register: this.registry, eventLoopMonitoringPrecision: 100 });
    for (const name of MISNAMED) this.registry.removeSingleMetric(name);
    this.stopRecording = recordActivity(this.registry);
  }

  async stop(): Promise<void> {
    this.stopRecording?.();
    await this.coverage?.stop();
  }

  async render(): Promise<string> {
    await this.state.refresh();
    return this.registry.metrics();
  }
}
