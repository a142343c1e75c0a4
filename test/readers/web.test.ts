import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { afterAll, expect, test } from 'vitest';
import { tablekin } from '../support/cli.ts';
import { freePort } from '../support/scratch.ts';
import { found, optionsWith, sampleAt, tenthsCovered } from './reading.ts';

const SMALL = Buffer.from('item,units\nTent,2\nHat,7\n');
const ROWS = 400_000;
const LARGE = Buffer.from(`id,label\n${Array.from({ length: ROWS }, (_, id) => `${id},${'x'.repeat(60)}\n`).join('')}`);

type Handler = (request: IncomingMessage, response: ServerResponse) => unknown;

async function serving(handler: Handler) {
  const requests: IncomingMessage[] = [];
  const server = createServer((request, response) => requests.push(request) && handler(request, response));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  servers.push(server);
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, requests };
}
const servers: ReturnType<typeof createServer>[] = [];
afterAll(() => servers.forEach((server) => server.close().closeAllConnections()));

const ranged =
  (bytes: Buffer, etag = () => '"1"'): Handler =>
  (request, response) => {
    const [start, last] = request.headers.range!.slice('bytes='.length).split('-').map(Number);
    const part = bytes.subarray(start, last + 1);
    response
      .writeHead(206, { etag: etag(), 'content-range': `bytes ${start}-${start + part.length - 1}/${bytes.length}` })
      .end(part);
  };
const redirectTo =
  (location: string): Handler =>
  (_, response) =>
    response.writeHead(302, { location }).end();

test('a large file is sampled by ranges, and a fraction of it is downloaded', async () => {
  const { url, requests } = await serving(ranged(LARGE));
  expect(tenthsCovered(await sampleAt(`${url}/large.csv`), ROWS)).toBe(10);
  const sent = [...new Set(requests.map(({ socket }) => socket))].reduce((sum, socket) => sum + socket.bytesWritten, 0);
  expect(sent).toBeLessThan(LARGE.length / 5);
});

test('a server without ranges or validators is read whole, each time', async () => {
  const { url } = await serving((_, response) => response.end(SMALL));
  expect(await found(`${url}/export?id=3`)).toMatchObject([
    { url: `${url}/export?id=3`, platform: 'http', fingerprint: null },
  ]);
  expect((await sampleAt(`${url}/export?id=3`)).rows).toHaveLength(2);
});

test('the ETag is the fingerprint, and a change between ranges asks for another try', async () => {
  let version = 0;
  const { url } = await serving(ranged(LARGE, () => `"${version++}"`));
  expect(await found(url)).toMatchObject([{ fingerprint: `${LARGE.length}-"0"` }]);
  await expect(sampleAt(url)).rejects.toMatchObject({ kind: 'unavailable', code: 'source_changed' });
});

test.each([
  [404, 'not-found', 'location_not_found'],
  [403, 'unreadable', 'access_denied'],
  [503, 'unavailable', 'location_unavailable'],
])('status %i is %s', async (status, kind, code) => {
  const { url } = await serving((_, response) => response.writeHead(status).end());
  await expect(found(url)).rejects.toMatchObject({ kind, code });
});

test('a closed port, a silent server and a stalled download are outages', async () => {
  const silent = await serving(() => undefined);
  const stalled = await serving((_, response) => response.write('a,b\n'));
  const read = (url: string) =>
    expect(sampleAt(url, optionsWith({ readTimeoutSeconds: 1 }))).rejects.toMatchObject({ kind: 'unavailable' });
  await Promise.all([`http://127.0.0.1:${await freePort()}`, silent.url, stalled.url].map(read));
});

test('a signed URL with a password is read, and neither shows in the output', async () => {
  const { url } = await serving((request, response) => {
    const isSigned =
      request.url!.endsWith('X-Amz-Signature=hunter2') &&
      request.headers.authorization === `Basic ${btoa('ann:hunter2')}`;
    return isSigned && request.url!.startsWith('/a.csv') ? response.end(SMALL) : response.writeHead(403).end();
  });
  const signed = (name: string) => `${url.replace('//', '//ann:hunter2@')}/${name}?X-Amz-Signature=hunter2`;
  const { stdout, stderr } = await tablekin(['inspect', '--json', signed('a.csv'), signed('b.csv')]);
  expect(JSON.parse(stdout).table.id).toBe(`${url}/a.csv`);
  expect(stderr).toContain(`${url}/b.csv`);
  expect(stdout + stderr).not.toContain('hunter2');
});

test('credentials do not follow a redirect to another server', async () => {
  const other = await serving(ranged(SMALL));
  const home = await serving(redirectTo(`${other.url}/a.csv`));
  const options = optionsWith({ httpHeaders: [{ prefix: `${home.url}/data`, headers: { 'x-key': 'secret' } }] });
  await sampleAt(`${home.url.replace('//', '//ann:secret@')}/data/a.csv`, options);
  await sampleAt(`${home.url}/data-public/a.csv`, options);
  expect(home.requests.map(({ headers }) => headers['x-key'])).toEqual(['secret', 'secret', undefined, undefined]);
  expect(other.requests.filter(({ headers }) => headers['x-key'] ?? headers.authorization)).toEqual([]);
});

test('a redirect out of the allowlist is refused before it is followed', async () => {
  const other = await serving(ranged(SMALL));
  const home = await serving(redirectTo(`${other.url}/a.csv`));
  await expect(found(`${home.url}/a.csv`, optionsWith({}, [home.url]))).rejects.toMatchObject({
    code: 'location_forbidden',
  });
  expect(other.requests).toEqual([]);
  expect((await sampleAt(`${home.url}/a.csv`, optionsWith({}, [home.url, other.url]))).rows).toHaveLength(2);
});

test.each(['/loop', 'file:///lake/a.csv'])('a redirect to %s is refused', async (location) => {
  await expect(found((await serving(redirectTo(location))).url)).rejects.toMatchObject({ code: 'bad_redirect' });
});
