import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { readBytes } from '#libs/readers';
import { tablekin } from '../support/cli.ts';
import { scratchFolder } from '../support/scratch.ts';

const CSV = 'item,units\nTent,2\nHat,7\n';
const HTML = '<!DOCTYPE html>\n<html><head><title>404, Not Found</title></head></html>\n';
const PDF = '%PDF-1.7\n1 0 obj\n<< /Type /Catalog >>\nendobj\n';
const NOISE = createHash('shake256', { outputLength: 5000 }).update('noise').digest();

/** A frame that asks for a 1 GB window, and then repeats one byte for 128 KB in each block of four bytes. */
const zstdBomb = (blocks: number) => Buffer.from(`28b52ffd00a0${'02001061'.repeat(blocks)}03001061`, 'hex');

test('an HTML page or a PDF saved as .csv is refused by name, and the rest is indexed', async () => {
  const lake = scratchFolder({
    'page.csv': HTML,
    'report.csv': PDF,
    'empty.csv': '',
    'noise.csv': NOISE,
    'good.csv': CSV,
  });
  const { code, stdout, stderr } = await tablekin(['index', lake, '--data', scratchFolder()]);
  expect(code).toBe(1);
  expect(stdout + stderr).toMatch(/Indexed 1/i);
  for (const line of [
    /page\.csv.*an HTML page/,
    /report\.csv.*a PDF/,
    /empty\.csv.*is empty/,
    /noise\.csv.*binary data/,
  ])
    expect(stderr).toMatch(line);
});

test.each([
  ['a.csv', ' \n\n', 'is empty'],
  ['a.csv', Buffer.alloc(5000), 'binary data'],
  ['a.csv', Buffer.from(`\ufeff${HTML}`, 'utf16le'), 'an HTML page'],
  ['a.csv', '<?xml version="1.0"?><Error><Code>AccessDenied</Code></Error>', 'an XML document'],
  ['a.csv', '{"error": "rate limit"}', 'not a table'],
  ['a.csv', 'version https://git-lfs.github.com/spec/v1\noid sha256:ab\nsize 9\n', 'Git LFS pointer'],
  ['a.xls', Buffer.from('d0cf11e0a1b11ae1', 'hex'), 'corrupt or cut short'],
  ['a.parquet', 'Not Found', 'named like Parquet'],
  ['a.csv.gz', gzipSync(PDF), 'a PDF'],
  ['a.csv.gz', gzipSync(CSV).subarray(0, -12), 'corrupt or cut short'],
  ['a.csv.gz', gzipSync(gzipSync(CSV)), 'compressed twice'],
  ['a.csv.gz', gzipSync(Buffer.alloc(40_000_000, '1,2\n')), 'decompression bomb'],
  ['a.csv.zst', zstdBomb(80_000), 'decompression bomb'],
  ['a.csv.zst', zstdBomb(3).subarray(0, -2), 'corrupt or cut short'],
])('%s is refused with its cause (%#)', async (name, content, cause) => {
  await expect(readBytes(Buffer.from(content), name)).rejects.toThrow(cause);
});

test.each(['[id],[name]', '{id},{name}', 'PAR1,PAR2', 'ORC,name', '<id>,<name>', 'MZ,name', '[1],[2]'])(
  'a header such as %s is still a header',
  async (header) => {
    const [{ sample }] = await readBytes(Buffer.from(`${header}\n1,Ann\n2,Bo\n`), 'a.csv');
    expect(sample.columns).toEqual(header.split(','));
  },
);

test('gzip members joined end to end are one text', async () => {
  const [{ sample }] = await readBytes(Buffer.concat([gzipSync(CSV), gzipSync('Map,1\n')]));
  expect(sample).toMatchObject({ totalRows: 3, layout: { format: 'csv', compression: 'gzip' } });
});

test('a long compressed file gives its start, an estimate of its length, and a warning', async () => {
  const text = `id,label\n${Array.from({ length: 500_000 }, (_, id) => `${id + 1e6},${'x'.repeat(60)}\n`).join('')}`;
  const [{ sample }] = await readBytes(gzipSync(text, { level: 1 }));
  expect(sample.totalRows / 500_000).toBeCloseTo(1, 1);
  expect(sample.warnings).toEqual([expect.stringContaining('only the start')]);
});

test('zstd that was flushed after every row gives its start, however large its window', async () => {
  const rawBlock = (text: string, last = 0) =>
    Buffer.concat([Buffer.of((text.length << 3) + last, 0, 0), Buffer.from(text)]);
  const blocks = Array.from({ length: 5000 }, (_, id) => rawBlock(`${id},x\n`));
  const [{ sample }] = await readBytes(
    Buffer.concat([Buffer.from('28b52ffd00a0', 'hex'), rawBlock('id,label\n'), ...blocks, rawBlock('', 1)]),
  );
  expect(sample).toMatchObject({ columns: ['id', 'label'], warnings: [expect.stringContaining('only the start')] });
});
