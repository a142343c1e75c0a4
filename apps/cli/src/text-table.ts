import stringWidth from 'string-width';
import { printable } from '#libs/common';
import { styled } from './terminal.js';

const GAP = '  ';
const NARROWEST_COLUMN = 12;
const WIDTH_WITHOUT_TERMINAL = 200;

function clipped(text: string, width: number): string {
  if (stringWidth(text) <= width) return text;
  const characters = [...text].slice(0, width);
  while (stringWidth(characters.join('')) >= width) characters.pop();
  return `${characters.join('')}…`;
}

/** Lays rows out in columns, trimming the widest until the table fits the terminal. */
export function textTable(header: string[], body: string[][]): string {
  const available = process.stdout.columns || WIDTH_WITHOUT_TERMINAL;
  const rows = [header, ...body].map((row) => row.map((cell) => printable(cell.slice(0, available))));
  const widths = header.map((_, column) => Math.max(...rows.map((row) => stringWidth(row[column]))));
  let excess = widths.reduce((sum, width) => sum + width + GAP.length, 0) - available;
  for (; excess > 0 && Math.max(...widths) > NARROWEST_COLUMN; excess--) widths[widths.indexOf(Math.max(...widths))]--;

  const fitted = (cell: string, column: number): string => {
    const text = clipped(cell, widths[column]);
    return GAP + text + ' '.repeat(widths[column] - stringWidth(text));
  };
  const [title, ...lines] = rows.map((row) => row.map(fitted).join('').trimEnd());
  return [styled('dim', title), ...lines].join('\n');
}
