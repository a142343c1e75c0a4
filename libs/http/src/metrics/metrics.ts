import { Inject, Injectable, type OnApplicationShutdown, type OnModuleInit } from '@nestjs/common';
import { collectDefaultMetrics, Registry } from 'prom-client';
import { recordActivity } from './activity-metrics.js';
import { StateMetrics } from './state-metrics.js';

// Gauges that prom-client names as if they were counters. Each has a twin without the suffix.
const MISNAMED = ['nodejs_active_handles_total', 'nodejs_active_requests_total', 'nodejs_active_resources_total'];

/** The metrics of one process. */
@Injectable()
export class Metrics implements OnModuleInit, OnApplicationShutdown {
  private stopRecording?: () => void;

  constructor(
    @Inject(Registry) private readonly registry: Registry,
    @Inject(StateMetrics) private readonly state: StateMetrics,
  ) {}

  get contentType(): string {
    return this.registry.contentType;
  }

  /** Comes before any task starts, so nothing goes uncounted. */
  onModuleInit(): void {
    collectDefaultMetrics({ register: this.registry, eventLoopMonitoringPrecision: 100 });
    for (const name of MISNAMED) this.registry.removeSingleMetric(name);
    this.stopRecording = recordActivity(this.registry);
  }

  onApplicationShutdown(): void {
    this.stopRecording?.();
  }

  async render(): Promise<string> {
    await this.state.refresh();
    return this.registry.metrics();
  }
}
