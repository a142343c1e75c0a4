import { once } from 'node:events';
import { request } from 'node:http';
import { beforeAll, describe, expect, it } from 'vitest';
import { call, type CallOptions, tablePath } from '../support/api.ts';
import { serve, tablekin } from '../support/cli.ts';
import { scratchFolder } from '../support/scratch.ts';

it('refuses to listen beyond loopback without a token', async () => {
  const { code, stderr } = await tablekin(['serve', '--host', '0.0.0.0', '--port', '0', '--data', scratchFolder()]);
  expect([code, stderr]).toEqual([2, expect.stringContaining('TABLEKIN_TOKEN')]);
});

describe('a server with no token', () => {
  let url: string;
  const send = (method: string, path: string, options?: CallOptions) => call(url, method, path, options);

  beforeAll(async () => {
    ({ url } = await serve(['--data', scratchFolder()], {
      TABLEKIN_WORKERS: '1',
      TABLEKIN_CORS_ORIGINS: 'https://catalog.example',
      TABLEKIN_ALLOWED_HOSTS: 'tablekin.example',
      TABLEKIN_LIMITS_BODY_BYTES: '4096',
      TABLEKIN_LIMITS_REQUESTS_IN_FLIGHT: '2',
    }));
    await send('PUT', tablePath('pets'), { body: 'pet,legs\naardvark,4\nhen,2\n' });
  });

  it.each([
    [{ host: 'rebound.example' }, 'host_not_allowed'],
    [{ host: '127.0.0.1.rebound.example' }, 'host_not_allowed'],
    [{ origin: 'https://elsewhere.example' }, 'origin_not_allowed'],
    [{ origin: 'https://catalog.example.elsewhere.example' }, 'origin_not_allowed'],
    [{ origin: 'http://127.0.0.1:1' }, 'origin_not_allowed'],
    [{ origin: 'null' }, 'origin_not_allowed'],
  ])('keeps a web page out: %j', async (headers, code) => {
    const response = await send('GET', '/v1/tables', { headers });
    expect(response.body).toMatchObject({ status: 403, code });
    expect(response.headers['access-control-allow-origin']).toBeUndefined();
  });

  it('lets in its own page and the listed origins', async () => {
    expect((await send('GET', '/v1/tables', { headers: { origin: url } })).status).toBe(200);
    const { status, headers } = await send('GET', '/v1/tables', { headers: { origin: 'https://catalog.example' } });
    expect([status, headers['access-control-allow-origin']]).toEqual([200, 'https://catalog.example']);
  });

  it('shows cell values on loopback, but not through a proxy', async () => {
    expect((await send('GET', tablePath('pets'))).text).toContain('aardvark');
    const proxied = await send('GET', tablePath('pets'), { headers: { host: 'tablekin.example' } });
    expect([proxied.status, proxied.text.includes('aardvark')]).toEqual([200, false]);
  });

  it('refuses a large body, whether or not its length is declared, and deep JSON', async () => {
    const body = 'a,b\n'.repeat(2000);
    expect((await send('PUT', tablePath('big'), { body })).body).toMatchObject({ status: 413, code: 'body_too_large' });
    const streamed = request(`${url}${tablePath('big')}`, { method: 'PUT', agent: false });
    streamed.write(body);
    expect((await once(streamed, 'response'))[0].statusCode).toBe(413);
    streamed.on('error', () => undefined).destroy();
    const deep = {
      body: `{"rows":${'['.repeat(500)}${']'.repeat(500)}}`,
      headers: { 'content-type': 'application/json' },
    };
    expect((await send('PUT', tablePath('deep'), deep)).body).toMatchObject({ status: 400, code: 'json_too_deep' });
  });

  it('sheds requests while it is full, still answers its probes, and recovers', async () => {
    const stalled = [1, 2].map(() =>
      request(`${url}${tablePath('slow')}`, { method: 'PUT', agent: false }).on('error', () => undefined),
    );
    for (const upload of stalled) upload.write('a,b\n');
    await expect.poll(async () => (await send('GET', '/v1/tables')).body.code).toBe('overloaded');
    expect((await send('GET', '/healthz')).status).toBe(200);
    for (const upload of stalled) upload.destroy();
    await expect.poll(async () => (await send('GET', '/v1/tables')).status).toBe(200);
  });
});

it('limits the rate of requests', async () => {
  const { url } = await serve(['--data', scratchFolder()], {
    TABLEKIN_WORKERS: '1',
    TABLEKIN_LIMITS_REQUESTS_PER_SECOND: '1',
  });
  const answers = await Promise.all(Array.from({ length: 40 }, () => call(url, 'GET', '/v1/tables')));
  expect(answers.some(({ status }) => status === 200)).toBe(true);
  expect(answers.find(({ status }) => status !== 200)).toMatchObject({
    status: 429,
    headers: { 'retry-after': '1' },
    body: { code: 'rate_limited' },
  });
});
