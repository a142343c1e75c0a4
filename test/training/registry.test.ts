import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CreateBucketCommand } from '@aws-sdk/client-s3';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { loadSettings } from '#libs/config';
import { verifyModel } from '#libs/encoder';
import { s3Client } from '#libs/object-storage';
import { openModelRegistry } from '#libs/store';
import { describeNeeding } from '../support/needs.ts';
import { systemPython } from '../support/python.ts';
import { startS3 } from '../support/s3.ts';
import { freePort, scratchFolder } from '../support/scratch.ts';
import { entryFor, otherModel } from './lake.ts';

type Environment = Record<string, string>;

const open = async (environment: Environment, data = scratchFolder()) =>
  openModelRegistry(await loadSettings({ environment, flags: { data } }));

function sharedRegistry(environment: () => Environment) {
  const first = entryFor('first');
  const second = entryFor('second', { createdAt: '2025-02-01T00:00:00.000Z', status: 'rejected', reason: 'worse' });

  it('gives another replica each version, whole and newest first', async () => {
    const writer = await open(environment());
    await writer.add(first, otherModel('first'));
    await writer.add(second, otherModel('second'));
    const reader = await open(environment());
    expect(await reader.list()).toEqual([
      second,
      first,
      ...['starter-2', 'starter-1'].map((version) => expect.objectContaining({ version })),
    ]);
    expect((await verifyModel(await reader.folderOf('second'))).version).toBe('second');
  });

  it('never replaces a version', async () => {
    const registry = await open(environment());
    await expect(registry.add({ ...second, reason: null }, otherModel('second'))).rejects.toMatchObject({
      code: 'model_exists',
    });
    expect(await registry.get('second')).toEqual(second);
  });

  it.each(['third', '../first', ''])('does not know "%s"', async (version) => {
    await expect((await open(environment())).folderOf(version)).rejects.toMatchObject({ kind: 'not-found' });
  });
}

describe('a registry in a folder', () => {
  const folder = scratchFolder();
  const environment = { TABLEKIN_MODELS: folder };
  const recordOf = (version: string) => join(folder, 'versions', `${version}.json`);
  sharedRegistry(() => environment);

  it('stores a file once, however many versions hold it', () => {
    expect(readdirSync(join(folder, 'blobs'))).toHaveLength(5 + 2);
  });

  it('refuses a model whose files do not match its manifest', async () => {
    const model = otherModel('bad');
    writeFileSync(join(model, 'head.onnx'), 'changed');
    await expect((await open(environment)).add(entryFor('bad'), model)).rejects.toThrow(/head\.onnx does not match/);
    expect(await (await open(environment)).list()).toHaveLength(4);
  });

  it('mends a damaged local copy, and names a damaged file in the registry', async () => {
    const data = scratchFolder();
    const copy = await (await open(environment, data)).folderOf('first');
    writeFileSync(join(copy, 'head.onnx'), 'damaged');
    expect((await verifyModel(await (await open(environment, data)).folderOf('first'))).version).toBe('first');

    const blob = join(folder, 'blobs', JSON.parse(readFileSync(recordOf('first'), 'utf8')).files['head.onnx']);
    writeFileSync(blob, 'damaged');
    await expect((await open(environment)).folderOf('first')).rejects.toThrow(/head\.onnx does not match its checksum/);
    rmSync(blob);
    await expect((await open(environment)).folderOf('first')).rejects.toThrow(/head\.onnx is missing/);
  });

  it('refuses a newer record, and still lists the rest', async () => {
    writeFileSync(recordOf('future'), '{"format": 2}');
    const registry = await open(environment);
    await expect(registry.folderOf('future')).rejects.toMatchObject({ code: 'model_too_new' });
    expect((await registry.list()).map(({ version }) => version)).toEqual([
      'second',
      'first',
      'future',
      'starter-2',
      'starter-1',
    ]);
  });
});

describeNeeding({ Python: systemPython }, 'a registry on S3', () => {
  let s3: Awaited<ReturnType<typeof startS3>>;
  const environment = () => ({ ...s3.env, TABLEKIN_MODELS: 's3://registry/team a/models/' });
  beforeAll(async () => {
    s3 = await startS3();
    const client = await s3Client(await loadSettings({ environment: s3.env }));
    await client.send(new CreateBucketCommand({ Bucket: 'registry' }));
  });
  afterAll(() => s3.stop());
  sharedRegistry(environment);

  it('is not needed for a model that was fetched before, and is worth retrying otherwise', async () => {
    const data = scratchFolder();
    const folder = await (await open(environment(), data)).folderOf('first');
    const cutOff = await open({ ...environment(), TABLEKIN_S3_ENDPOINT: `http://127.0.0.1:${await freePort()}` }, data);
    expect(await cutOff.folderOf('first')).toBe(folder);
    await expect(cutOff.folderOf('second')).rejects.toMatchObject({
      code: 'model_registry_unavailable',
      retryable: true,
    });
  });

  it('names a bucket that does not exist', async () => {
    const registry = await open({ ...environment(), TABLEKIN_MODELS: 's3://absent' });
    await expect(registry.list()).rejects.toThrow(/s3:\/\/absent.*bucket does not exist/);
  });
});
