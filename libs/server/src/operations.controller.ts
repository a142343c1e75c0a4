import { Controller, Inject } from '@nestjs/common';
import { DiscoveryService, MetadataScanner } from '@nestjs/core';
import { z } from 'zod';
import { messageOf, packageVersion, type Service, TablekinError } from '#libs/common';
import { json, openApiDocument, problemSchema, Route, routeOf, type RouteSpec } from '#libs/http';
import { Tablekin } from '#libs/suggestions';

export const SERVICES = Symbol('tablekin services');

const statusSchema = z.object({ status: z.literal('ok') });
const PROBE_RESPONSES = { 200: json(statusSchema), 503: { 'application/problem+json': problemSchema } };

type Status = z.infer<typeof statusSchema>;

function verdict(code: string, findings: [name: string, reason: string | null | undefined][]): Status {
  const reasons = findings.filter(([, reason]) => reason).map(([name, reason]) => `${name}: ${reason}`);
  if (reasons.length > 0) throw new TablekinError('unavailable', code, reasons.join('; '));
  return { status: 'ok' };
}

@Controller()
export class OperationsController {
  private document?: object;

  constructor(
    @Inject(Tablekin) private readonly tablekin: Tablekin,
    @Inject(SERVICES) private readonly services: Service[],
    @Inject(DiscoveryService) private readonly discovery: DiscoveryService,
  ) {}

  @Route({
    method: 'get',
    path: '/healthz',
    summary: 'Whether the process is alive; only a restart helps when it is not',
    access: 'probe',
    responses: PROBE_RESPONSES,
  })
  health(): Status {
    return verdict(
      'unhealthy',
      this.services.map((service) => [service.name, service.failure?.()]),
    );
  }

  @Route({
    method: 'get',
    path: '/readyz',
    summary: 'Whether the store and everything else that the process needs is within reach',
    access: 'probe',
    responses: PROBE_RESPONSES,
  })
  async readiness(): Promise<Status> {
    const storeProblem = await this.tablekin.store.state().then(() => null, messageOf);
    const problems = this.services.map((service): [string, string | null | undefined] => [
      service.name,
      service.failure?.() ?? service.problem?.(),
    ]);
    return verdict('not_ready', [['store', storeProblem], ...problems]);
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
