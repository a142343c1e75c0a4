import { expect, it } from 'vitest';
import { HttpClient } from '../../libs/catalogs/src/shared/http-client.ts';
import { localServer } from './peers/local-server.ts';

it.each([
  [400, false],
  [410, false],
  [401, true],
  [403, true],
  [500, true],
])('after a %i, keeps the work: %s', async (status, retryable) => {
  const { url } = await localServer(({ headers }) => [status, { message: `No good: ${headers.authorization}` }]);
  await expect(new HttpClient('The catalog', url, 'hunter2').send('/tables?page=2')).rejects.toMatchObject({
    retryable,
    message: `The catalog answered GET /tables with ${status}: No good: Bearer ***`,
  });
});

it('follows no redirect, which would take the token or the message elsewhere', async () => {
  const elsewhere = await localServer(() => [200]);
  const { url } = await localServer(() => [307, {}, { location: elsewhere.url }]);
  await expect(new HttpClient('The catalog', url).send('')).rejects.toMatchObject({ status: 307 });
  expect(elsewhere.requests).toEqual([]);
});

it('sends nothing more until Retry-After has passed', async () => {
  const server = await localServer(() => [503, {}, { 'retry-after': '600' }]);
  const client = new HttpClient('The catalog', server.url);
  await expect(client.send('/a')).rejects.toMatchObject({ retryAfterMs: 600_000 });
  await expect(client.send('/b')).rejects.toMatchObject({ retryable: true });
  expect(server.requests).toHaveLength(1);
});
