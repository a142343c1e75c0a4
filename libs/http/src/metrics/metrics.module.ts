import { type DynamicModule, Module } from '@nestjs/common';
import { Registry } from 'prom-client';
import { RoutingModule } from '../routing/routing.module.js';
import { Coverage } from './coverage.js';
import { MetricsController } from './metrics.controller.js';
import { Metrics } from './metrics.js';
import { StateMetrics } from './state-metrics.js';

/** `/metrics`, for Prometheus. */
@Module({
  imports: [RoutingModule],
  controllers: [MetricsController],
  providers: [{ provide: Registry, useFactory: () => new Registry() }, StateMetrics, Metrics],
})
export class MetricsModule {
  /** Also estimates the share of tables with a suggestion. That costs searches, so it suits a process that answers queries. */
  static withCoverage(): DynamicModule {
    return { module: MetricsModule, providers: [Coverage] };
  }
}
