import { createHmac, randomUUID } from 'node:crypto';
import { call } from '../../support/api.ts';
import { type Answer, localServer, need, type Received } from './local-server.ts';

export const BOT_TOKEN = 'bot-token-for-tests';
export const WEBHOOK_SECRET = 'webhook-secret-for-tests';

const PAGE = 2;
const TYPES: Record<string, string> = { table: randomUUID(), markdown: randomUUID() };

export const piiLabel = { tagFQN: 'PII.Sensitive', source: 'Classification', labelType: 'Manual', state: 'Confirmed' };

export const changeEvent = (eventType: string, entity: any, more: object = {}) => ({
  id: randomUUID(),
  eventType,
  entityType: 'table',
  entityId: entity.id,
  timestamp: Date.now(),
  entity: JSON.stringify({ ...entity, sampleData: undefined }),
  ...more,
});

export function deliver(base: string, event: unknown, secret = WEBHOOK_SECRET) {
  const body = typeof event === 'string' ? event : JSON.stringify(event);
  const signature = `sha256=${createHmac('sha256', secret).update(body).digest('base64')}`;
  const headers = { 'content-type': 'application/json', 'x-om-signature': signature };
  return call(base, 'POST', '/v1/hooks/openmetadata', { body, headers });
}

/** OpenMetadata's table and type APIs. The bot has no right to personal data, so its samples are masked. */
export async function localOpenMetadata() {
  const tables = new Map<string, any>();
  const customProperties = [{ name: 'steward' }];

  function view({ extension, sampleData, upstreams, tags, columns, ...table }: any, query: URLSearchParams) {
    const fields = (query.get('fields') ?? '').split(',');
    const withTags = fields.includes('tags') && fields.includes('columns');
    return {
      ...table,
      ...(fields.includes('extension') && { extension }),
      ...(fields.includes('tags') && { tags }),
      columns: columns.map((column: any) => ({ ...column, tags: withTags ? column.tags : undefined })),
    };
  }

  function masked({ columns, sampleData }: any) {
    const hidden = sampleData.columns.map((name: string) =>
      columns.find((column: any) => column.name === name).tags?.some(({ tagFQN }: any) => tagFQN === piiLabel.tagFQN),
    );
    return {
      columns: sampleData.columns.map((name: string, at: number) => (hidden[at] ? `${name} [MASKED]` : name)),
      rows: sampleData.rows.map((row: unknown[]) => row.map((cell, at) => (hidden[at] ? '********' : cell))),
    };
  }

  function list(query: URLSearchParams) {
    const after = Buffer.from(query.get('after') ?? '', 'base64').toString();
    const rest = [...tables.values()].filter(({ deleted, name }) => !deleted && name > after);
    const page = rest.sort((a, b) => (a.name < b.name ? -1 : 1)).slice(0, Math.min(PAGE, Number(query.get('limit'))));
    const next = page.length < rest.length ? Buffer.from(page.at(-1).name).toString('base64') : undefined;
    return { data: page.map((table) => view(table, query)), paging: { after: next, total: tables.size } };
  }

  function patch(table: any, operations: any[]) {
    for (const { op, path, value } of operations) {
      const [, field, name] = path.split('/');
      need(field === 'extension' && (!name || table.extension), 400, `contains no mapping for ${path}`);
      need(op === 'add' || (op === 'remove' && name in table.extension), 400, `cannot ${op} ${path}`);
      const extension = JSON.parse(JSON.stringify(name ? { ...table.extension, [name]: value } : value));
      const defined = (key: string) => customProperties.some((property) => property.name === key);
      need(Object.keys(extension).every(defined), 400, 'Unknown custom field');
      table.extension = Object.keys(extension).length > 0 ? extension : undefined;
    }
  }

  function handle({ method, url, headers, text }: Received): Answer {
    need(headers.authorization === `Bearer ${BOT_TOKEN}`, 401, 'Not Authorized! Token not present');
    const route = `${method} ${url.pathname}`;
    const type = /^GET \/api\/v1\/metadata\/types\/name\/(table|markdown)$/.exec(route)?.[1];
    if (type) {
      const withProperties = type === 'table' && url.searchParams.get('fields') === 'customProperties';
      return [200, { id: TYPES[type], ...(withProperties && { customProperties }) }];
    }
    if (route === `PUT /api/v1/metadata/types/${TYPES.table}`) {
      const property = JSON.parse(text);
      need(property.description && /^[a-z][a-zA-Z0-9]+$/.test(property.name), 400, 'invalid property');
      need(property.propertyType.id === TYPES.markdown && property.propertyType.type === 'type', 400, 'invalid type');
      return [200, customProperties.push(property)];
    }
    if (route === 'GET /api/v1/tables') return [200, list(url.searchParams)];
    const traced = tables.get(/^GET \/api\/v1\/lineage\/table\/(.+)$/.exec(route)?.[1] ?? '');
    if (traced) {
      const upstreamEdges = (traced.upstreams ?? []).map((fromEntity: string) => ({ fromEntity, toEntity: traced.id }));
      return [200, { entity: { id: traced.id, type: 'table' }, nodes: [], upstreamEdges, downstreamEdges: [] }];
    }
    const [, id, samples] = /^\/api\/v1\/tables\/([^/]+)(\/sampleData)?$/.exec(url.pathname) ?? [];
    const table = tables.get(id);
    need(table && !table.deleted, 404, `table instance for ${id} not found`);
    if (method === 'PATCH') {
      need(headers['content-type'] === 'application/json-patch+json', 415, 'Unsupported Media Type');
      patch(table, JSON.parse(text));
    }
    return [
      200,
      { ...view(table, url.searchParams), ...(samples && table.sampleData && { sampleData: masked(table) }) },
    ];
  }

  const server = await localServer(handle);
  return Object.assign(server, {
    tables,
    writes: () => server.requests.filter(({ method }) => method !== 'GET'),
    add(name: string, columns: string[], more: object = {}) {
      const table: any = {
        id: randomUUID(),
        name,
        fullyQualifiedName: `warehouse.default.finance.${name}`,
        serviceType: 'Mysql',
        columns: columns.map((column) => ({ name: column, dataType: 'TEXT' })),
        ...more,
      };
      tables.set(table.id, table);
      return table;
    },
  });
}
