import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { expect, it, onTestFinished } from 'vitest';
import { UnionSearch, UnionSuggestionModule } from '#libs/sdk';
import { call, example, fileId, namesIn, tablePath } from '../support/api.ts';
import { holdLease, putExample, testCore } from '../support/core.ts';
import { scratchFolder } from '../support/scratch.ts';

async function hostApp(imported: any) {
  class Host {}
  Module({ imports: [imported] })(Host);
  const app = await NestFactory.create(Host, { logger: false, abortOnError: false });
  onTestFinished(() => app.close());
  await app.listen(0, '127.0.0.1');
  return { url: await app.getUrl(), search: app.get(UnionSearch) };
}

it('serves its routes in a host app, whose body parser may come first', async () => {
  const { url, search } = await hostApp(UnionSuggestionModule.forRoot({ data: scratchFolder(), workers: 1 }));
  expect((await call(url, 'PUT', tablePath('pets'), { json: { columns: ['pet'], rows: [['cat']] } })).status).toBe(201);
  expect((await call(url, 'PUT', tablePath('spring'), { body: example('finance/payments-spring.csv') })).status).toBe(
    201,
  );
  expect(namesIn(await search.suggest(example('finance/payments-summer.csv')))).toEqual(['spring']);
});

it("applies the host's own checks to lists, counts, suggestions and SQL", async () => {
  class Config {
    data = scratchFolder();
  }
  class ConfigModule {}
  Module({ providers: [Config], exports: [Config] })(ConfigModule);
  const { url, search } = await hostApp(
    UnionSuggestionModule.forRootAsync({
      imports: [ConfigModule],
      inject: [Config],
      useFactory: async ({ data }: Config) => ({
        data,
        workers: 1,
        authorize: (request) => (request.headers['x-team'] ? { rights: ['read'] } : null),
        isVisible: (table, request) => table.tags.includes(String(request.headers['x-team'])),
      }),
    }),
  );
  await search.put('spring', example('finance/payments-spring.csv'), { tags: ['audit'] });
  await search.put('summer', example('finance/payments-summer.csv'), { tags: ['board'] });
  await search.put('ledger', example('finance/ledger-export.csv'), { tags: ['audit'] });
  const get = (path: string) => call(url, 'GET', path, { headers: { 'x-team': 'audit' } });

  expect((await call(url, 'GET', '/v1/tables')).status).toBe(401);
  const first = (await get('/v1/tables?limit=1')).body;
  const second = (await get(`/v1/tables?limit=1&cursor=${first.next}`)).body;
  expect([first.total, second.next, [first.tables[0].id, second.tables[0].id].sort()]).toEqual([
    2,
    null,
    ['ledger', 'spring'],
  ]);
  expect(namesIn((await get(`${tablePath('spring')}/suggestions?all=true`)).body)).toEqual(['ledger']);
  expect((await get(`${tablePath('spring')}/union?with=summer`)).status).toBe(404);
});

it('lets its host start and answer before the index is rebuilt, and watches its folders', async () => {
  const [data, lake] = [scratchFolder(), scratchFolder({ 'summer.csv': example('finance/payments-summer.csv') })];
  const other = await testCore({ data });
  await putExample(other, 'spring', 'finance/payments-spring.csv');
  // No rebuild can begin, let alone end, until the lease is given back.
  const release = await holdLease(other);
  const { url } = await hostApp(UnionSuggestionModule.forRoot({ data, workers: 1, method: 'tactus', watch: [lake] }));
  expect((await call(url, 'GET', tablePath('spring', 'suggestions'))).status).toBe(200);
  await expect.poll(() => other.tables.find(fileId(lake, 'summer.csv'))).not.toBeNull();

  const method = async () => (await other.indexes.state()).live.method;
  expect(await method()).toBe('tablekin');
  await release();
  await expect.poll(method).toBe('tactus');
});
