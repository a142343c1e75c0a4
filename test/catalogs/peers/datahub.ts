import type { Clients } from './clients.ts';
import { type Answer, localServer, need, type Received } from './local-server.ts';

export const DATAHUB_TOKEN = 'datahub-token-for-tests';
export const PROPERTY = 'urn:li:structuredProperty:tablekin.unionableWith';

/** Servers may return fewer than were asked for, and small pages make the tests page. */
const PAGE = 2;

export const datasetUrn = (name: string, platform = 'mysql') =>
  `urn:li:dataset:(urn:li:dataPlatform:${platform},${name},PROD)`;

export const schemaAspect = (columns: string[]) => ({
  schemaName: 'table',
  platform: 'urn:li:dataPlatform:mysql',
  version: 0,
  hash: '',
  platformSchema: { 'com.linkedin.schema.OtherSchema': { rawSchema: '' } },
  fields: columns.map((name) => ({
    fieldPath: `[version=2.0].[type=string].${name}`,
    nativeDataType: 'text',
    type: { type: { 'com.linkedin.schema.StringType': {} } },
  })),
});

export const profileAspect = ({ columns, rows }: { columns: string[]; rows: string[][] }) => ({
  timestampMillis: Date.now(),
  rowCount: rows.length,
  fieldProfiles: columns.map((fieldPath, position) => ({
    fieldPath,
    sampleValues: rows.slice(0, 20).map((row) => row[position]),
  })),
});

/** DataHub's schema registry and OpenAPI v3. Its own Python classes check every aspect that is written. */
export async function localDataHub(clients: Clients) {
  const entities = new Map<string, Record<string, { value: any; auditStamp: { time: number } }>>();
  const changeLogSchema = await clients('change_log_schema');

  async function store(urn: string, aspect: string, value: unknown) {
    const checked = await clients('checked_aspect', aspect, value);
    const key = urn.startsWith('urn:li:dataset:') && { datasetKey: { value: {}, auditStamp: { time: 0 } } };
    entities.set(urn, { ...key, ...entities.get(urn), [aspect]: { value: checked, auditStamp: { time: Date.now() } } });
  }

  function view(urn: string, query: URLSearchParams) {
    const held = Object.entries(entities.get(urn) ?? {}).filter(([name]) => query.getAll('aspects').includes(name));
    const shown = held.map(([name, each]) => [name, query.get('systemMetadata') ? each : { value: each.value }]);
    return shown.length > 0 ? { urn, ...Object.fromEntries(shown) } : null;
  }

  function scroll(query: URLSearchParams) {
    const after = Buffer.from(query.get('scrollId') ?? '', 'base64').toString();
    const urns = [...entities.keys()]
      .filter((urn) => urn.startsWith('urn:li:dataset:') && urn > after)
      .filter((urn) => query.get('includeSoftDelete') === 'true' || !entities.get(urn)!.status?.value.removed)
      .sort();
    const page = urns.slice(0, Math.min(PAGE, Number(query.get('count') ?? 10)));
    const scrollId = page.length < urns.length ? Buffer.from(page.at(-1)!).toString('base64') : undefined;
    return { scrollId, entities: page.flatMap((urn) => view(urn, query) ?? []) };
  }

  async function patchProperties(urn: string, body: any) {
    const paths = await clients('checked_patch', body);
    need(body.arrayPrimaryKeys?.properties?.[0] === 'propertyUrn', 400, 'properties needs its primary key');
    let { properties = [] } = entities.get(urn)?.structuredProperties?.value ?? {};
    for (const [position, { op, value }] of body.patch.entries()) {
      const [field, property] = paths[position];
      const definition = entities.get(property)?.propertyDefinition?.value;
      need(field === 'properties' && definition, 422, `${property} is not defined`);
      properties = properties.filter(({ propertyUrn }: any) => propertyUrn !== property);
      if (op === 'remove') continue;
      need(value.values.length === 1 || definition.cardinality === 'MULTIPLE', 422, 'too many values');
      need(
        value.values.every(({ string }: any) => string.startsWith('urn:li:dataset:')),
        422,
        'should be an urn',
      );
      properties.push(value);
    }
    await store(urn, 'structuredProperties', { properties });
  }

  async function handle({ method, url, headers, text }: Received): Promise<Answer> {
    if (url.pathname === '/schema-registry/api/schemas/ids/18') return [200, { schema: changeLogSchema }];
    if (url.pathname === '/schema-registry/api/subjects') return [200, []];
    need(url.pathname.startsWith('/openapi/v3/entity/'), 404, 'no such route');
    need(headers.authorization === `Bearer ${DATAHUB_TOKEN}`, 401, 'Unauthorized');
    const [type, urn, aspect] = url.pathname.split('/').slice(4).map(decodeURIComponent);
    if (method === 'GET' && type === 'dataset' && !urn) return [200, scroll(url.searchParams)];
    need(urn?.startsWith(`urn:li:${type}:`), 400, 'Invalid urn');
    if (method === 'GET') return view(urn, url.searchParams) ? [200, view(urn, url.searchParams)] : [404];
    if (method === 'PATCH') {
      need(headers['content-type'] === 'application/json-patch+json', 415, 'wrong media type');
      need(aspect === 'structuredProperties', 400, 'not patchable here');
      await patchProperties(urn, JSON.parse(text));
    } else {
      need(url.searchParams.get('createIfNotExists') === 'false' || !entities.get(urn)?.[aspect], 400, 'exists');
      await store(urn, aspect, JSON.parse(text).value);
    }
    return [200, { urn }];
  }

  const server = await localServer(handle);
  return Object.assign(server, {
    entities,
    store,
    writes: () => server.requests.filter(({ method }) => method !== 'GET'),
    /** The URNs that the sidebar would show. */
    shown: (urn: string): string[] | undefined =>
      entities
        .get(urn)
        ?.structuredProperties?.value.properties.find(({ propertyUrn }: any) => propertyUrn === PROPERTY)
        ?.values.map(({ string }: any) => string),
  });
}
