import { buildSketch, type Sketch, sketchWarnings } from '#libs/tables';
import { bufferSource } from '../../libs/readers/src/byte-source.ts';
import { readDelimited } from '../../libs/readers/src/delimited/read-delimited.ts';
import { noteContent } from '../sql/every-fixture.ts';

export async function read(content: string | Buffer, hints?: Parameters<typeof readDelimited>[1]) {
  if (!hints?.rule && !hints?.truncatedFrom) noteContent(content, hints?.name);
  const sample = await readDelimited(bufferSource(Buffer.from(content)), hints);
  const sketch = buildSketch(sample);
  return { ...sample, sketch, warnings: [...sample.warnings, ...sketchWarnings(sketch)] };
}

/** A sketch without the parts that record how the values were written. */
export function meaningOf({ columns, examples, ...sketch }: Sketch) {
  return { ...sketch, columns: columns.map(({ samples, notation, ...column }) => column) };
}

export const csv = (rows: string[][], delimiter = ',') =>
  rows
    .map((row) =>
      row.map((cell) => (cell.includes(delimiter) || /["\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell)),
    )
    .map((row) => `${row.join(delimiter)}\n`)
    .join('');
