import { readFileSync } from 'node:fs';
import { afterAll, expect, it } from 'vitest';
import { packagePath } from '#libs/common';
import { buildSketch, type TableNotes } from '#libs/tables';
import { loadEncoder } from './encoder.js';

const FOLDER = packagePath('models/starter-2');
const encoder = await loadEncoder(FOLDER);
afterAll(() => encoder.close());
const WORDS = Object.entries<number>(JSON.parse(readFileSync(`${FOLDER}/tokenizer.json`, 'utf8')).model.vocab)
  .sort((a, b) => a[1] - b[1])
  .map(([word]) => word);

function outlineOf(columns: string[], rows: string[][], { name = '', headers = true, notes = {} as TableNotes } = {}) {
  const layout = { format: 'inline', hasHeader: true } as const;
  const sketch = buildSketch({ columns, rows, totalRows: rows.length, layout, notes, warnings: [] });
  const { tokens } = encoder.serialise(sketch, { headers, maxTokens: 128, outline: true, name });
  return tokens.map((token) => WORDS[token]).join(' ');
}

const ROWS = [1, 2, 3, 4].map((row) => [`${row}`, 'paid', `${row}.50`, `2025-01-0${row}`]);

it('marks each column, and gives values only where they are words', () => {
  expect(outlineOf(['OrderID', 'status', 'amt', 'orderdate'], ROWS, { name: 'stg_orders_2025.csv' })).toBe(
    '[CLS] orders * order id | status : paid % amount @ order date [SEP]',
  );
});

it('takes descriptions, types and keys from a catalog, but not without headers', () => {
  const columns = [{ key: true as const }, { declaredType: 'DATE', description: 'Day of birth' }];
  const notes = { description: 'All staff', columns };
  expect(outlineOf(['staff', 'day'], [], { notes })).toBe('[CLS] : all staff * staff @ day : day of birth [SEP]');
  expect(outlineOf(['staff', 'day'], [], { notes, name: 'staff', headers: false })).toBe('[CLS] [SEP]');
});

it('keeps the leading columns of a wide table within its tokens', () => {
  const words = outlineOf(['campaign id', ...Array.from({ length: 400 }, (_, i) => `metric ${i}`)], []).split(' ');
  expect(words.length).toBeLessThanOrEqual(128);
  expect(words.slice(0, 4).join(' ')).toBe('[CLS] ; campaign id');
});

it.each([
  [['Fecha', 'Población', 'Nombre'], 'date, population, name'],
  [['data', 'nome', 'quantidade'], 'date, name, quantity'],
  [['data', 'owner', 'size'], 'data, owner, size'],
  [['Rechnungsdatum', 'Kundennummer'], 'invoice date, customer number'],
  [['constructor', '__proto__'], 'constructor, proto'],
])('reads %j as %s', (headers, english) => {
  const translate = encoder.glossary!.translatorFor(headers);
  expect(headers.map((header) => translate(header).join(' ')).join(', ')).toBe(english);
});
