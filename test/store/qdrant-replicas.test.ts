import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { describeNeeding } from '../support/needs.ts';
import { qdrantTools, startQdrant, type TestQdrant } from '../support/qdrant.ts';
import { collect, entryOf, type Environment, idsOf, open, SPEC, unitVector, upTo } from './fixtures.ts';

// One server stands in for a cluster here, behind a gateway that gives the answers of Qdrant's replica sets.
// qdrant-cluster.test.ts has the real thing.

interface Exchange {
  path: string;
  route: string;
  query: URLSearchParams;
  request: any;
  status: number;
  answer: any;
}

describeNeeding(qdrantTools, 'a replicated Qdrant collection', () => {
  let qdrant: TestQdrant;
  beforeAll(async () => void (qdrant = await startQdrant()));
  afterAll(() => qdrant.stop());

  async function replicated(more: Environment = {}) {
    const control = { seen: [] as Exchange[], alter: (_: Exchange): unknown => undefined };
    const server = createServer(async (incoming, outgoing) => {
      const [url, body] = [new URL(incoming.url!, qdrant.url), (await text(incoming)) || undefined];
      const response = await fetch(url, {
        method: incoming.method,
        body,
        headers: { 'content-type': 'application/json' },
      });
      const route = `${incoming.method} ${url.pathname.replace(/^\/collections\/[^/]+/, '~')}`;
      const exchange: Exchange = {
        path: url.pathname,
        route,
        query: url.searchParams,
        request: JSON.parse(body ?? '{}'),
        status: response.status,
        answer: await response.json(),
      };
      if (route === 'GET ~' && response.ok) exchange.answer.result.config.params.replication_factor = 3;
      control.seen.push(exchange);
      await control.alter(exchange);
      outgoing.writeHead(exchange.status, { 'content-type': 'application/json' }).end(JSON.stringify(exchange.answer));
    });
    await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
    onTestFinished(() => void server.close().closeAllConnections());
    const TABLEKIN_QDRANT_URL = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
    const environment = { ...qdrant.freshStore(), TABLEKIN_QDRANT_URL, ...more };
    const store = await open(environment);
    const index = store.index(await store.initialise(SPEC));
    for (const i of upTo(5)) await index.put(entryOf(`t${i}`, {}, unitVector(i)));
    return { control, environment, store, index };
  }

  it.each([
    [{}, 'strong', 'majority'],
    [{ TABLEKIN_QDRANT_ORDERING: 'medium', TABLEKIN_QDRANT_READ_CONSISTENCY: 'any' }, 'medium', null],
  ])('orders every write and votes on every read as %j says', async (settings, ordering, consistency) => {
    const { control, store, index } = await replicated(settings);
    await store.documents('a.v1').put('k', 1);
    await store.documents('a.v1').delete('k');
    await Promise.all([store.spaces(), index.nearest(unitVector(1), 2), index.list({ limit: 2, order: 'recent' })]);
    const asked = (routes: RegExp, name: string) =>
      new Set(control.seen.filter(({ route }) => routes.test(route)).map(({ query }) => query.get(name)));
    expect(asked(/^PUT ~\/points|delete$/, 'ordering')).toEqual(new Set([ordering]));
    expect(asked(/^POST ~\/(facet|points(\/(count|query|scroll))?)$/, 'consistency')).toEqual(new Set([consistency]));
  });

  it('reads from a quorum while a replica is down, which fails a read of the majority', async () => {
    const { control, index } = await replicated();
    control.alter = (exchange) => {
      const error = 'The replica set for shard 0 on peer 1 does not have enough active replicas';
      if (exchange.query.get('consistency') === 'majority')
        Object.assign(exchange, { status: 500, answer: { status: { error } } });
    };
    expect([await index.count(), idsOf(await index.get(['t1', 'none']))]).toEqual([5, ['t1']]);
    expect(control.seen.at(-1)!.query.get('consistency')).toBe('quorum');
  });

  it('never takes a point that the replicas disagree on for an absent one', async () => {
    const { control, store, index } = await replicated();
    let disagreements = 2;
    control.alter = ({ route, request, answer }) => {
      if (route === 'POST ~/points' && request.with_payload && disagreements-- > 0) answer.result = [];
    };
    expect(idsOf(await index.get(['t1']))).toEqual(['t1']);
    disagreements = Infinity;
    await expect(store.state()).rejects.toMatchObject({
      kind: 'unavailable',
      message: expect.stringContaining('disagree'),
    });
  });

  it('scrolls on past a page that came short', async () => {
    const { control, index } = await replicated();
    control.alter = ({ route, answer }) => {
      if (route === 'POST ~/points/scroll')
        answer.result = { points: answer.result.points.slice(0, 2), next_page_offset: null };
    };
    expect((await collect(index.stamps())).map(({ id }) => id).sort()).toEqual(upTo(5).map((i) => `t${i}`));
  });

  it('gives up on a write that the cluster holds, long before the general limit', async () => {
    const { control, environment } = await replicated();
    const store = await open({
      ...environment,
      TABLEKIN_QDRANT_TIMEOUT_MS: '600000',
      TABLEKIN_QDRANT_REPLICATED_WRITE_TIMEOUT_MS: '100',
    });
    control.alter = ({ route }) => route === 'PUT ~/points' && new Promise(() => undefined);
    await expect(store.index(SPEC).put(entryOf('u'))).rejects.toThrow('did not answer in time');
  });

  it('refuses a server without conditional writes, until it is upgraded', async () => {
    const { control, environment } = await replicated();
    const store = await open(environment);
    let version = '1.15.5';
    control.alter = ({ route, answer }) => route === 'GET /' && (answer.version = version);
    control.seen.length = 0;
    await expect(store.documents('a.v1').add(1)).rejects.toMatchObject({ code: 'store_too_old', retryable: true });
    await expect(store.check()).rejects.toThrow('is version 1.15.5, and tablekin needs 1.16 or later');
    expect(new Set(control.seen.map(({ route }) => route))).toEqual(new Set(['GET /']));
    version = '1.16.0';
    await store.check();
  });

  it('guards a write over a point that the first release wrote', async () => {
    const { control, index } = await replicated();
    const { path, request } = control.seen.findLast(({ route }) => route === 'PUT ~/points')!;
    const { write, writes, ...payload } = request.points[0].payload;
    const body = JSON.stringify({ points: [{ ...request.points[0], payload }] });
    await fetch(`${qdrant.url}${path}?wait=true`, {
      method: 'PUT',
      body,
      headers: { 'content-type': 'application/json' },
    });
    const seen = await index.stateOf('t4');
    expect(seen!.revision).toBe('');
    expect([await index.put(entryOf('t4'), seen), await index.put(entryOf('t4'), seen)]).toEqual([true, false]);
  });
});
