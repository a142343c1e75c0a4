import { describe, expect, it } from 'vitest';
import type { ByteSource } from '../../libs/readers/src/byte-source.ts';
import { readDelimited } from '../../libs/readers/src/delimited/read-delimited.ts';
import { read } from './support.ts';

const HEADER = 'id,note,amount\n';
const idOf = (row: number) => String(1e9 + row);

/** A file of equally long rows that is made as it is read. */
function virtualFile(rowCount: number, note: string, encoding: 'latin1' | 'utf16le' = 'latin1') {
  const encode = (text: string) => Buffer.from(text, encoding);
  const header = encode((encoding === 'utf16le' ? '\ufeff' : '') + HEADER);
  const line = (row: number) => `${idOf(row)},${note},7.5\n`;
  const length = encode(line(0)).length;
  const size = header.length + rowCount * length;
  const source = {
    size,
    bytesRead: 0,
    async read(offset: number, wanted: number) {
      const first = Math.max(0, Math.floor((offset - header.length) / length));
      const count = Math.min(rowCount - first, Math.ceil(wanted / length) + 1);
      const rows = encode(Array.from({ length: count }, (_, i) => line(first + i)).join(''));
      const [bytes, start] = first === 0 ? [Buffer.concat([header, rows]), 0] : [rows, header.length + first * length];
      source.bytesRead += wanted;
      return bytes.subarray(offset - start, offset - start + wanted);
    },
  } satisfies ByteSource & { bytesRead: number };
  return source;
}

describe('a large file', () => {
  it.each([
    ['plain rows', 'ordinary text', 'ordinary text', 'latin1'],
    [
      'quoted lines that look like rows',
      '"a\n1,fake,2\n3,fake,4\n5,""fake"",6\nz"',
      'a\n1,fake,2\n3,fake,4\n5,"fake",6\nz',
      'latin1',
    ],
    ['quoted text that ends in a line break', '"a\nb\n"', 'a\nb\n', 'latin1'],
    ['UTF-16', '"Ċ\nਊ"', 'Ċ\nਊ', 'utf16le'],
  ] as const)('of %s is sampled from end to end within the byte limit', async (_, written, note, encoding) => {
    const rowCount = 150_000_000;
    const source = virtualFile(rowCount, written, encoding);
    const { columns, rows, totalRows, warnings } = await readDelimited(source);
    expect(columns).toEqual(['id', 'note', 'amount']);
    expect(warnings).toEqual([]);
    expect(rows.length).toBeGreaterThan(2000);
    expect(new Set(rows.map(([, ...cells]) => cells.join()))).toEqual(new Set([`${note},7.5`]));
    const tenths = rows.map(([id]) => Math.floor(((Number(id) - 1e9) / rowCount) * 10));
    for (let tenth = 0; tenth < 10; tenth++) {
      expect(tenths.filter((value) => value === tenth).length / rows.length).toBeGreaterThan(0.07);
    }
    expect(Math.abs(totalRows / rowCount - 1)).toBeLessThan(0.02);
    expect(source.bytesRead).toBeLessThan(5 * 2 ** 20);
  });

  it('is counted exactly while it can be read whole, and keeps a pattern that repeats', async () => {
    const { rows, totalRows } = await read(
      `id,side\n${Array.from({ length: 20_000 }, (_, i) => `${i},${i % 2 ? 'left' : 'right'}\n`).join('')}`,
    );
    expect([rows.length, totalRows]).toEqual([10_000, 20_000]);
    expect(rows.filter(([, side]) => side === 'left').length / rows.length).toBeCloseTo(0.5, 1);
  });

  it('of very short lines is sampled although it is small', async () => {
    const { rows, totalRows } = await read(`n\n${'7\n'.repeat(1_000_000)}`);
    expect(rows).toHaveLength(10_000);
    expect(Math.abs(totalRows / 1e6 - 1)).toBeLessThan(0.02);
  });

  it('of which only the head is given loses just the row that was cut', async () => {
    const head = `${HEADER}${'1,"a\nb",2\n'.repeat(100)}3,"cut\nhe`;
    const { rows, totalRows, warnings } = await read(head, { truncatedFrom: head.length * 10 });
    expect([rows.length, warnings]).toEqual([100, []]);
    expect(Math.abs(totalRows - 1000)).toBeLessThan(20);
  });

  it('with no line end is refused', async () => {
    await expect(read('x'.repeat(5 * 2 ** 20))).rejects.toMatchObject({ code: 'line_too_long' });
  });
});
