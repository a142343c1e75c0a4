import { deflateRawSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { seededRandom } from '#libs/common';
import { buildSketch } from '#libs/tables';
import { sketchOf, withoutValues } from '../../../test/store/fixtures.ts';
import { packSketchNow, unpackSketch, unpackWithoutValues } from './sketch-codec.js';

const PIECES = [...'a7 "\\[]{},\né名😀\ud800\0', 'a long run of plain words'];

it('leaves out the values and nothing else, whatever the cells and names hold', async () => {
  const random = seededRandom(1);
  const upTo = (most: number) => Array.from({ length: 1 + Math.floor(most * random()) });
  const text = () =>
    upTo(4)
      .map(() => PIECES[Math.floor(random() * PIECES.length)])
      .join('');
  for (let round = 0; round < 20; round++) {
    const columns = upTo(5).map(text);
    const rows = upTo(200).map(() => columns.map((_, i) => [text(), String(random()), text(), null, 'x'][i]));
    const layout = { format: 'csv' as const, hasHeader: true };
    const sample = { columns, rows, totalRows: rows.length, layout, warnings: [], notes: { description: text() } };
    const sketch = buildSketch(sample, { withhold: () => random() < 0.1 });
    const packed = packSketchNow(sketch);
    // As text, because a digest depends on the order of the fields.
    expect(JSON.stringify(await unpackSketch(packed))).toBe(JSON.stringify(sketch));
    expect(await unpackWithoutValues(packed)).toEqual(withoutValues(sketch));
  }
});

const firstPacking = (json: string) => Buffer.concat([Buffer.of(1), deflateRawSync(json)]);

it('reads the first packing, whose MinHashes point at their values', async () => {
  const sketch = sketchOf('kier');
  const columns = [{ ...sketch.columns[0], minHash: [7, -2, 4_294_967_295] }];
  const packed = firstPacking(JSON.stringify({ ...sketch, columns }));
  expect(await unpackSketch(packed)).toEqual(sketch);
  expect(await unpackWithoutValues(packed)).toEqual(withoutValues(sketch));
});

it.each([
  ['a text that is cut short', firstPacking('{"columns":[{"values":["secret')],
  ['a position that is not listed', firstPacking('{"columns":[{"values":["secret"],"minHash":[-2]}]}')],
  ['a summary that is cut short', packSketchNow(sketchOf('secret')).subarray(0, 40)],
  ['a header that is cut short', Buffer.of(2, 0)],
  ['no bytes', Buffer.of()],
])('reports %s as damage, and quotes no cell', async (_, packed) => {
  for (const unpack of [unpackSketch, unpackWithoutValues]) {
    const error = await unpack(packed).catch((error) => error);
    expect(error).toMatchObject({ code: 'store_corrupt', message: expect.not.stringContaining('secret') });
  }
});

it('refuses a later packing', async () => {
  await expect(unpackSketch(Buffer.of(3, 0, 0, 0, 0))).rejects.toMatchObject({ code: 'newer_format' });
});
