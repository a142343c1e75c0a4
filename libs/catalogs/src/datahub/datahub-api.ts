import { z } from 'zod';
import { HttpClient, type RemoteRequest } from '../shared/http-client.js';
import { urlComponent } from '../shared/links.js';
import { listOf } from '../shared/parsing.js';

const aspectSchema = z.object({ value: z.unknown(), auditStamp: z.object({ time: z.number() }).nullish() });

const entitySchema = z.looseObject({ urn: z.string() }).transform(({ urn, ...rest }) => ({
  urn,
  aspects: Object.fromEntries(
    Object.entries(rest).flatMap(([name, held]) => {
      const { data } = aspectSchema.safeParse(held);
      return data ? [[name, data] as const] : [];
    }),
  ),
}));

const pageSchema = z.object({ scrollId: z.string().nullish(), entities: listOf(entitySchema) });

export type Entity = z.output<typeof entitySchema>;

const entityPath = (urn: string): string => `/openapi/v3/entity/${urn.split(':')[2]}/${urlComponent(urn)}`;

const selecting = (aspects: string[]): URLSearchParams =>
  new URLSearchParams([['systemMetadata', 'true'], ...aspects.map((name) => ['aspects', name] as [string, string])]);

/** The parts of DataHub's OpenAPI v3 that tablekin uses. */
export class DataHubApi {
  private readonly http: HttpClient;

  constructor(url: string, token?: string) {
    this.http = new HttpClient('DataHub', url, token);
  }

  /** Soft-deleted datasets are listed too. A time series aspect comes with its latest value. */
  async datasets(
    aspects: string[],
    count: number,
    cursor: string | null,
    signal?: AbortSignal,
  ): Promise<{ entities: Entity[]; next: string | null }> {
    const query = selecting(aspects);
    query.set('count', String(count));
    query.set('includeSoftDelete', 'true');
    query.set('skipCache', 'true');
    if (cursor !== null) query.set('scrollId', cursor);
    const { entities, scrollId } = await this.http.get(`/openapi/v3/entity/dataset?${query}`, pageSchema, signal);
    return { entities, next: scrollId || null };
  }

  /** Null if the entity has none of the aspects. */
  entity(urn: string, aspects: string[], signal?: AbortSignal): Promise<Entity | null> {
    return this.http.find(`${entityPath(urn)}?${selecting(aspects)}`, entitySchema, signal);
  }

  /** Replaces the whole aspect. */
  put(urn: string, aspect: string, value: object, signal: AbortSignal): Promise<string> {
    return this.write(urn, `${aspect}?createIfNotExists=false&async=false`, {
      method: 'POST',
      body: { value },
      signal,
    });
  }

  patch(urn: string, aspect: string, body: object, signal: AbortSignal): Promise<string> {
    const headers = { 'content-type': 'application/json-patch+json' };
    return this.write(urn, aspect, { method: 'PATCH', headers, body, signal });
  }

  private write(urn: string, aspect: string, request: RemoteRequest): Promise<string> {
    return this.http.send(`${entityPath(urn)}/${aspect}`, request);
  }
}
