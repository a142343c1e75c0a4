import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { CreateBucketCommand, DeleteObjectCommand, PutObjectCommand, type S3Client } from '@aws-sdk/client-s3';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { s3Client } from '#libs/object-storage';
import { owningLocation } from '#libs/readers';
import { tablekin } from '../support/cli.ts';
import { describeNeeding } from '../support/needs.ts';
import { systemPython } from '../support/python.ts';
import { startS3 } from '../support/s3.ts';
import { freePort, scratchFolder } from '../support/scratch.ts';
import { byColumn, found, namesFound, optionsWith, sampleAt, tenthsCovered, writtenBy } from './reading.ts';

const CSV = 'item,units\nTent,2\nHat,7\n';
const KEY = { accessKeyId: 'test-key', secretAccessKey: 'test-secret' };
const SCRIPT = `
import duckdb
duckdb.sql("copy (select i as id, md5(i::text) as hash from range(400000) t(i)) to 'large.parquet' (row_group_size 20000)")
`;

describeNeeding({ Python: systemPython }, 'S3', () => {
  let s3: Awaited<ReturnType<typeof startS3>>;
  let options: ReturnType<typeof optionsWith>;
  let client: S3Client;
  const put = (Key: string, Body: string | Buffer, ACL?: 'public-read') =>
    client.send(new PutObjectCommand({ Bucket: 'lake', Key, Body, ACL }));

  beforeAll(async () => {
    vi.stubEnv('AWS_EC2_METADATA_DISABLED', 'true');
    s3 = await startS3();
    options = optionsWith({ s3: { endpoint: s3.endpoint, ...KEY } });
    client = await s3Client(options.settings);
    await client.send(new CreateBucketCommand({ Bucket: 'lake' }));
    for (const key of [
      'in/a + b 100%.csv',
      'in/sales/y=1/part-0.csv',
      'in/sales/y=2/part-0.csv',
      'in/README.md',
      'in-other/c.csv',
    ])
      await put(key, CSV);
    for (const key of ['in/sales/_SUCCESS', 'in/folder/', 'odd/empty.csv']) await put(key, Buffer.alloc(0));
  });
  afterAll(() => s3?.stop());

  test('a prefix lists its objects and its partitioned tables', async () => {
    expect(await found('s3a://lake/in/', options)).toMatchObject([
      { url: 's3://lake/in/a + b 100%.csv', platform: 's3', namespace: 's3://lake/in' },
      { url: 's3://lake/in/sales' },
    ]);
    expect(byColumn(await sampleAt('s3://lake/in/sales', options)).y).toEqual(['1', '1', '2', '2']);
    expect(await owningLocation('s3://lake/in/sales/_SUCCESS', options)).toBe('s3://lake/in/sales');
    expect(await namesFound('s3://lake', options)).toContain('c.csv');
  });

  test('a large Parquet object is sampled by ranges', async () => {
    await put('large.parquet', readFileSync(join(await writtenBy(SCRIPT), 'large.parquet')));
    const sample = await sampleAt('s3://lake/large.parquet', options);
    expect([tenthsCovered(sample, 400_000), sample.totalRows]).toEqual([10, 400_000]);
  });

  test('what is missing, empty or out of reach is told apart', async () => {
    for (const url of ['s3://lake/i', 's3://no-bucket', 's3://no-bucket/a.csv']) {
      await expect(found(url, options)).rejects.toMatchObject({ code: 'location_not_found' });
    }
    await expect(sampleAt('s3://lake/odd/empty.csv', options)).rejects.toMatchObject({ code: 'empty_file' });
    const down = optionsWith({ s3: { endpoint: `http://127.0.0.1:${await freePort()}`, ...KEY } });
    await expect(found('s3://lake/in', down)).rejects.toMatchObject({ kind: 'unavailable' });
  });

  test('with no credentials, only a public object is read', async () => {
    await put('open/a.csv', CSV, 'public-read');
    const nowhere = join(scratchFolder(), 'none');
    const env = {
      TABLEKIN_S3_ENDPOINT: s3.endpoint,
      AWS_ACCESS_KEY_ID: '',
      AWS_PROFILE: '',
      AWS_CONFIG_FILE: nowhere,
      AWS_SHARED_CREDENTIALS_FILE: nowhere,
    };
    const { stdout, stderr } = await tablekin(
      ['inspect', '--json', 's3://lake/open/a.csv', 's3://lake/in-other/c.csv'],
      env,
    );
    expect(JSON.parse(stdout).rowsRead).toBe(2);
    expect(stderr).toContain('Access to s3://lake/in-other/c.csv was denied');
  });

  test('index follows a prefix as objects change and go', async () => {
    const data = scratchFolder();
    const index = async () => {
      const { stdout, stderr } = await tablekin(['index', 's3://lake/live', '--data', data], s3.env);
      return stdout + stderr;
    };
    for (const key of ['kept', 'changed', 'gone']) await put(`live/${key}.csv`, CSV);
    expect(await index()).toMatch(/Indexed 3/i);
    await put('live/changed.csv', `${CSV}Map,1\n`);
    await client.send(new DeleteObjectCommand({ Bucket: 'lake', Key: 'live/gone.csv' }));
    expect(await index()).toMatch(/Indexed 1.*1 unchanged.*1 removed/i);
  });
});
