import { Controller, Inject } from '@nestjs/common';
import { DiscoveryService, MetadataScanner } from '@nestjs/core';
import { z } from 'zod';
import { BackgroundTask, messageOf, packageVersion, TablekinError } from '#libs/common';
import { STORE, type Store } from '#libs/store';
import { openApiDocument } from '../routing/openapi.js';
import { problemSchema } from '../routing/problem.filter.js';
import { json, routeOf, type RouteSpec } from '../routing/route-spec.js';
import { Route } from '../routing/route.decorator.js';

const statusSchema = z.object({ status: z.literal('ok') });

type Status = z.infer<typeof statusSchema>;

@Controller()
export class OperationsController {
  private document?: object;

  constructor(
    @Inject(STORE) private readonly store: Store,
    @Inject(DiscoveryService) private readonly discovery: DiscoveryService,
  ) {}

  @Route({
    method: 'get',
    path: '/healthz',
    summary: 'Whether the process is alive; only a restart helps when it is not',
    access: 'probe',
    responses: { 200: json(statusSchema) },
  })
  health(): Status {
    return { status: 'ok' };
  }

  @Route({
    method: 'get',
    path: '/readyz',
    summary: 'Whether the store and everything else that the process needs is within reach',
    access: 'probe',
    responses: { 200: json(statusSchema), 503: { 'application/problem+json': problemSchema } },
  })
  async readiness(): Promise<Status> {
    const storeProblem = await this.store.check().then(() => null, messageOf);
    const tasks = this.discovery
      .getProviders()
      .map(({ instance }): unknown => instance)
      .filter((instance) => instance instanceof BackgroundTask);
    const reasons = [...(storeProblem ? [`store: ${storeProblem}`] : []), ...tasks.flatMap((task) => task.problems())];
    if (reasons.length > 0) throw new TablekinError('unavailable', 'not_ready', reasons.join('; '));
    return { status: 'ok' };
  }

  @Route({
    method: 'get',
    path: '/openapi.json',
    summary: 'This document',
    access: 'read',
    responses: { 200: json(z.looseObject({ openapi: z.string() })) },
  })
  openApi(): object {
    return (this.document ??= openApiDocument(this.routes(), packageVersion()));
  }

  private routes(): Map<string, RouteSpec> {
    const scanner = new MetadataScanner();
    const routes = new Map<string, RouteSpec>();
    for (const { instance } of this.discovery.getControllers()) {
      const controller = instance as Record<string, object>;
      for (const name of scanner.getAllMethodNames(Object.getPrototypeOf(controller) as object)) {
        const route: RouteSpec | undefined = routeOf(controller[name]);
        if (route) routes.set(name, route);
      }
    }
    return routes;
  }
}
