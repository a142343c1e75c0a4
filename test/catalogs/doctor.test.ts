import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { EXAMPLE_LAKE, jsonLines, tablekin } from '../support/cli.ts';
import { freePort, scratchFolder } from '../support/scratch.ts';
import { localServer } from './peers/local-server.ts';
import { BOT_TOKEN, localOpenMetadata } from './peers/openmetadata.ts';

async function doctor(settings: Record<string, string>, data = scratchFolder()) {
  const { code, stdout } = await tablekin(['doctor', '--json', '--data', data], settings);
  return { code, stdout, found: Object.fromEntries(jsonLines(stdout).map((finding) => [finding.check, finding])) };
}

describe('tablekin doctor', () => {
  it('passes what works, warns of what is missing, and delivers nothing', async () => {
    const catalog = await localOpenMetadata();
    catalog.add('orders', ['id']);
    catalog.fault = ({ url }) => (url.pathname.endsWith('/sampleData') ? [403] : undefined);
    const provider = await localServer(() => [200, { keys: [{ kty: 'RSA' }] }]);
    const receiver = await localServer(() => [405]);
    const { code, found } = await doctor({
      TABLEKIN_ALLOWED_LOCATIONS: EXAMPLE_LAKE,
      TABLEKIN_OPENMETADATA_URL: catalog.url,
      TABLEKIN_OPENMETADATA_TOKEN: BOT_TOKEN,
      TABLEKIN_OIDC_JWKS_URL: provider.url,
      TABLEKIN_OIDC_ISSUER: 'issuer',
      TABLEKIN_OIDC_AUDIENCE: 'tablekin',
      TABLEKIN_WEBHOOK_URL: receiver.url,
      TABLEKIN_WEBHOOK_FORMAT: 'slack',
    });
    for (const check of ['Store', 'Model', 'Allowed location', 'OIDC key set', 'Webhook', 'Queued work']) {
      expect(found[check]).toMatchObject({ status: 'ok' });
    }
    expect(found.OpenMetadata).toMatchObject({ status: 'warning', fix: expect.stringContaining('ViewSampleData') });
    expect(receiver.requests.map(({ method }) => method)).toEqual(['HEAD']);
    expect(code).toBe(0);
  });

  it('names the setting that mends each fault, and shows no secret', async () => {
    const closed = `127.0.0.1:${await freePort()}`;
    const [catalog, website] = await Promise.all([localOpenMetadata(), localServer(() => [200, '<html>'])]);
    const folder = scratchFolder({ file: '' });
    const { code, stdout, found } = await doctor(
      {
        TABLEKIN_ALLOWED_LOCATIONS: join(folder, 'unmounted'),
        TABLEKIN_KAFKA_BROKERS: closed,
        TABLEKIN_KAFKA_REGISTRY_URL: catalog.url,
        TABLEKIN_KAFKA_REGISTRY_USERNAME: 'user',
        TABLEKIN_KAFKA_REGISTRY_PASSWORD: 'hunter2 100%',
        TABLEKIN_S3_ENDPOINT: `http://${closed}`,
        TABLEKIN_S3_ACCESS_KEY_ID: 'hunter2',
        TABLEKIN_S3_SECRET_ACCESS_KEY: 'hunter2',
        TABLEKIN_OIDC_JWKS_URL: website.url,
        TABLEKIN_DATAHUB_URL: website.url,
        TABLEKIN_OPENMETADATA_URL: catalog.url,
        TABLEKIN_OPENMETADATA_TOKEN: 'hunter2',
        TABLEKIN_WEBHOOK_URL: `http://${closed}/hunter2`,
        TABLEKIN_TRAINING_PYTHON: join(folder, 'python'),
      },
      join(folder, 'file'),
    );
    const mends = {
      Store: 'TABLEKIN_DATA',
      'Allowed location': 'TABLEKIN_ALLOWED_LOCATIONS',
      Kafka: 'TABLEKIN_KAFKA_BROKERS',
      'Schema registry': 'TABLEKIN_KAFKA_REGISTRY_PASSWORD',
      S3: 'TABLEKIN_S3_ENDPOINT',
      'OIDC key set': 'TABLEKIN_OIDC_JWKS_URL',
      DataHub: 'TABLEKIN_DATAHUB_URL',
      OpenMetadata: 'TABLEKIN_OPENMETADATA_TOKEN',
      Webhook: 'TABLEKIN_WEBHOOK_URL',
      Python: 'TABLEKIN_TRAINING_PYTHON',
    };
    for (const [check, setting] of Object.entries(mends)) {
      expect(found[check]).toMatchObject({ status: 'failed', fix: expect.stringContaining(setting) });
    }
    expect(found.Settings.detail).toContain('TABLEKIN_WEBHOOK_SECRET');
    expect(stdout).not.toContain('hunter2');
    expect(code).toBe(1);
  });
});
