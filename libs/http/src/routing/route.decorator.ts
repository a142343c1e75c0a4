import {
  applyDecorators,
  createParamDecorator,
  Delete,
  Get,
  HttpCode,
  Post,
  Put,
  SetMetadata,
  UseFilters,
  UseGuards,
} from '@nestjs/common';
import type { Request } from 'express';
import { AccessGuard, callers } from '../access/access.guard.js';
import { ProblemFilter } from './problem.filter.js';
import { ROUTE_SPEC, routeOf, type RouteSpec } from './route-spec.js';
import { validated } from './validation.js';

const METHODS = { get: Get, put: Put, post: Post, delete: Delete };

/** Declares a route. The guard and filter are per route, so that a host app's own routes are left alone. */
export function Route(spec: RouteSpec): MethodDecorator {
  return applyDecorators(
    METHODS[spec.method](spec.path),
    HttpCode(Number(Object.keys(spec.responses)[0])),
    SetMetadata(ROUTE_SPEC, spec),
    UseGuards(AccessGuard),
    UseFilters(ProblemFilter),
  );
}

/** The query string, checked against the route's `query`. */
export const ValidQuery = createParamDecorator((_: unknown, context) => {
  const { query } = routeOf(context.getHandler());
  return query && validated(query, context.switchToHttp().getRequest<Request>().query);
});

export const CurrentCaller = createParamDecorator((_: unknown, context) =>
  callers.get(context.switchToHttp().getRequest<Request>()),
);
