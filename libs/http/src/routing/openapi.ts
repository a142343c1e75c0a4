import { STATUS_CODES } from 'node:http';
import { z } from 'zod';
import { problemSchema, STATUS_OF } from './problem.filter.js';
import type { Content, RouteSpec } from './route-spec.js';

type Json = Record<string, unknown>;

const HEAD_TOO_LARGE = 431;

/** Turns zod schemas into JSON Schema, and gathers the named ones as components. */
class Schemas {
  readonly components: Json = {};

  of(schema: z.ZodType, io: 'input' | 'output'): Json {
    // Wrapped, so that a named schema at the top becomes a reference like any other.
    const text = JSON.stringify(z.toJSONSchema(z.array(schema), { io, unrepresentable: 'any' }));
    const { items, $defs } = JSON.parse(text.replaceAll('#/$defs/', '#/components/schemas/')) as Record<string, Json>;
    Object.assign(this.components, $defs);
    return items;
  }

  content(content: Content, io: 'input' | 'output'): Json {
    return Object.fromEntries(Object.entries(content).map(([type, schema]) => [type, { schema: this.of(schema, io) }]));
  }
}

function parameters({ path, query, headers }: RouteSpec, schemas: Schemas): Json[] {
  const inPath = [...path.matchAll(/:(\w+)/g)].map(([, name]) => ({
    name,
    in: 'path',
    required: true,
    schema: { type: 'string', minLength: 1 },
  }));
  const named = (place: string, fields?: z.ZodObject): Json[] =>
    Object.entries<z.ZodType>(fields?.shape ?? {}).map(([name, field]) => ({
      name,
      in: place,
      required: !field.safeParse(undefined).success,
      schema: schemas.of(field, 'output'),
    }));
  return [...inPath, ...named('query', query), ...named('header', headers)];
}

function errorStatuses({ access, path, query, body }: RouteSpec): number[] {
  if (access === 'probe') return [];
  const kinds = new Set<keyof typeof STATUS_OF>(['overloaded', 'unavailable']);
  if (access !== 'public' || body) kinds.add('unauthenticated').add('forbidden');
  if (query || body || path.includes(':')) kinds.add('invalid').add('not-found');
  if (body) kinds.add('conflict').add('too-large').add('unreadable');
  return [...[...kinds].map((kind) => STATUS_OF[kind]), HEAD_TOO_LARGE];
}

function operation(operationId: string, route: RouteSpec, schemas: Schemas): Json {
  const problem: Content = { 'application/problem+json': problemSchema };
  const all = { ...Object.fromEntries(errorStatuses(route).map((status) => [status, problem])), ...route.responses };
  const responses = Object.entries<Content | null>(all).map(([status, content]) => [
    status,
    { description: STATUS_CODES[status], ...(content && { content: schemas.content(content, 'output') }) },
  ]);
  const open = route.access === 'public' || route.access === 'probe';
  return {
    operationId,
    summary: route.summary,
    ...(open ? { security: [] } : { security: [{ bearer: [] }], 'x-right': route.access }),
    parameters: parameters(route, schemas),
    ...(route.body && { requestBody: { required: true, content: schemas.content(route.body, 'input') } }),
    responses: Object.fromEntries(responses),
  };
}

export function openApiDocument(routes: Map<string, RouteSpec>, version: string): Json {
  const schemas = new Schemas();
  const paths: Record<string, Json> = {};
  for (const [operationId, route] of routes) {
    (paths[route.path.replace(/:(\w+)/g, '{$1}')] ??= {})[route.method] = operation(operationId, route, schemas);
  }
  return {
    openapi: '3.1.0',
    info: {
      title: 'tablekin',
      version,
      description: 'Table union search.',
      license: { name: 'MIT', identifier: 'MIT' },
    },
    paths,
    components: { schemas: schemas.components, securitySchemes: { bearer: { type: 'http', scheme: 'bearer' } } },
  };
}
