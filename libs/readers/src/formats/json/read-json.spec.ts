import { expect, test } from 'vitest';
import { readBytes } from '../../read.js';

const read = async (text: string | Buffer, name = 'a.json') => (await readBytes(Buffer.from(text), name))[0].sample;
const [TENT, HAT] = ['{"item":"Tent","units":2}', '{"item":"Hat","units":7}'];
const GRID = '[["Tent",2],["Hat",7]]';

test.each([
  `[${TENT},${HAT}]`,
  `${TENT}\r\n\r\n${HAT}\r\n`,
  `${TENT}${HAT}`,
  `[${TENT}]\n[${HAT}]`,
  `// export\n[${TENT},${HAT},]`,
  `{"ok":true,"result":{"count":2,"items":[${TENT},${HAT}]}}`,
  `{"schema":{"fields":[{"name":"item"},{"name":"units"}]},"data":[${TENT},${HAT}]}`,
  `{"columns":["item","units"],"index":[0,1],"data":${GRID}}`,
  `{"rows":${GRID},"fields":[{"name":"item"},{"name":"units"}]}`,
  '[["item","units"],["Tent",2],["Hat",7]]',
  '{"item":["Tent","Hat"],"units":[2,7]}',
  '{"item":{"0":"Tent","1":"Hat"},"units":{"0":2,"1":7}}',
  `{"0":${TENT},"1":${HAT}}`,
  `\ufeff[${TENT},${HAT}]`,
  Buffer.from(`\ufeff[${TENT},${HAT}]`, 'utf16le'),
  Buffer.from(`${TENT}\n${HAT}`, 'utf16le').swap16(),
])('layout %# gives the same table', async (text) => {
  expect(await read(text)).toMatchObject({
    columns: ['item', 'units'],
    rows: [
      ['Tent', '2'],
      ['Hat', '7'],
    ],
    totalRows: 2,
    warnings: [],
  });
});

test('numbers keep their digits, and keys their order', async () => {
  const { columns, rows } = await read(
    '[{"name":12345678901234567890,"2020":1.10,"__proto__":[9007199254740993],"1":NaN,"0":-Infinity}]',
  );
  expect(columns).toEqual(['name', '2020', '__proto__', '1', '0']);
  expect(rows).toEqual([['12345678901234567890', '1.10', '[9007199254740993]', 'NaN', '-Infinity']]);
});

test('objects are flattened, unless their key also holds other values', async () => {
  const { columns, rows } = await read('{"a":{"b":{"c":1}},"z":{"k":1}}\n{"a":null,"late":true,"z":5}');
  expect(columns).toEqual(['a.b.c', 'late', 'z']);
  expect(rows).toEqual([
    ['1', null, '{"k":1}'],
    [null, 'true', '5'],
  ]);
});

test('an object whose keys are data stays one column', async () => {
  const lines = Array.from({ length: 100 }, (_, id) => `{"id":${id},"scores":{"user${id}":1}}`);
  expect((await read(lines.join('\n'))).columns).toEqual(['id', 'scores']);
});

test('a lone record is a table only in JSON Lines', async () => {
  expect((await read(TENT, 'a.jsonl')).rows).toEqual([['Tent', '2']]);
  await expect(read(TENT)).rejects.toMatchObject({ code: 'not_a_table' });
});

test('a bad line is skipped with a warning', async () => {
  const { rows, warnings } = await read(`${TENT}\n{"item":"Ma\n${HAT}\n`, 'a.jsonl');
  expect([rows.length, warnings]).toEqual([2, ['1 line is not a JSON record, and was skipped (line 2)']]);
});

test.each([
  [`[\n${TENT},\n${HAT}`, 'cut short at line 3'],
  [`{"rows":[\n${TENT}\n${HAT}\n]}`, 'not valid at line 3, column 1'],
  ["[{'item': 'Tent'}]", 'not valid at line 1'],
  ['[]', 'holds no rows'],
  ['['.repeat(100_000), 'nested more than 200 deep'],
  [
    JSON.stringify([Object.fromEntries(Array.from({ length: 5000 }, (_, i) => [`c${i}`, i]))]),
    'more than 4096 columns',
  ],
])('bad document %# is refused with its cause', (text, cause) => expect(read(text)).rejects.toThrow(cause));

const ROWS = 60_000;
const records = Array.from(
  { length: ROWS },
  (_, id) => `{"id":${id},"parts":[{"id":-1},{"id":-2}],"note":"é},{\\"id\\":${'x'.repeat(100)}"}`,
);

test.each([
  ['lines', () => records.join('\n')],
  ['a wrapped array', () => `{"data":[${records.join(',')}]}`],
])('a large file of %s is sampled from end to end', async (_, text) => {
  const { columns, rows, totalRows, warnings } = await read(text());
  expect([columns, warnings]).toEqual([['id', 'parts', 'note'], []]);
  expect(new Set(rows.map(([id]) => Math.floor((Number(id) * 10) / ROWS)))).toEqual(
    new Set([0, 1, 2, 3, 4, 5, 6, 7, 8, 9]),
  );
  expect(totalRows / ROWS).toBeCloseTo(1, 1);
});

test('the layout tells SQL where the records are, or that it cannot reach them', async () => {
  expect((await read(`{"result":{"items":[${TENT},${HAT}]}}`)).layout.recordPath).toEqual(['result', 'items']);
  expect((await read('{"item":["Tent","Hat"],"units":[2,7]}')).layout.repaired).toBe(true);
});
