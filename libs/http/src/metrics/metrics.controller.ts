import { Controller, Inject, Res } from '@nestjs/common';
import type { Response } from 'express';
import { z } from 'zod';
import { Route } from '../routing/route.decorator.js';
import { Metrics } from './metrics.js';

@Controller()
export class MetricsController {
  constructor(@Inject(Metrics) private readonly metrics: Metrics) {}

  @Route({
    method: 'get',
    path: '/metrics',
    summary: 'Metrics for Prometheus',
    access: 'read',
    scope: 'lake',
    responses: { 200: { 'text/plain': z.string() } },
  })
  async getMetrics(@Res({ passthrough: true }) response: Response): Promise<string> {
    const text = await this.metrics.render();
    response.type(this.metrics.contentType);
    return text;
  }
}
