import type { z } from 'zod';
import type { Right } from '../access/grant.js';

/** Schemas by media type. */
export type Content = Record<string, z.ZodType>;

/** All that is known of a route. Routing, access control, validation and the OpenAPI document come from it. */
export interface RouteSpec {
  method: 'get' | 'put' | 'post' | 'delete';
  /** Express style: `/v1/tables/:id`. */
  path: string;
  summary: string;
  /** The right that it needs. `public` needs none; `probe` needs none and is never shed. */
  access: Right | 'public' | 'probe';
  /** `panel` is open to a signed URL for the table `:id`. `lake` is closed to callers who cannot see every table. */
  scope?: 'panel' | 'lake';
  query?: z.ZodObject;
  headers?: z.ZodObject;
  body?: Content;
  /** By status; null for no body. The first is the status that the handler answers with unless it sets another. */
  responses: Record<number, Content | null>;
}

export const ROUTE_SPEC = Symbol('tablekin route');

export const json = (schema: z.ZodType): Content => ({ 'application/json': schema });

export function routeOf(handler: object): RouteSpec {
  return Reflect.getMetadata(ROUTE_SPEC, handler) as RouteSpec;
}
