import { expect, it } from 'vitest';
import { seededRandom } from '#libs/common';
import { parseSettings, type SettingsInput } from '#libs/config';
import type { TableSample } from '#libs/tables';
import { sketchSample } from '../sketch-sample.js';
import { storableValues, withheld, withSafeNames } from './withhold.js';

function sketchOf(columns: Record<string, string[]>, settings: SettingsInput = {}, format: 'csv' | 'json' = 'csv') {
  const cells = Object.values(columns);
  const rows = cells[0].map((_, row) => cells.map((column) => column[row]));
  const sample: TableSample = {
    columns: Object.keys(columns),
    rows,
    totalRows: rows.length,
    layout: { format, hasHeader: true },
    warnings: [],
  };
  return sketchSample(sample, parseSettings(settings)).sketch;
}

const random = seededRandom(1);
/** Forty values, with a random digit for each `#`. */
const like = (form: string) =>
  Array.from({ length: 40 }, () => form.replace(/#/g, () => String(Math.floor(random() * 10))));
const EMAILS = like('user####@example.org');

it.each([
  ['email', 'x', EMAILS],
  ['phone', 'x', like('+44 20 7946 0###')],
  ['phone', 'x', like('+447700900###')],
  ['phone', 'x', like('(202) 555-01##')],
  ['phone', 'x', like('202-555-01##')],
  ['phone', 'x', like('020 7946 0###')],
  ['phone', 'Home phone', like('20255501##')],
  ['card', 'x', ['4111111111111111', '5555555555554444', '378282246310005']],
  ['card', 'x', ['4111 1111 1111 1111', '5555-5555-5555-4444']],
  ['iban', 'x', ['GB82 WEST 1234 5698 7654 32', 'DE89370400440532013000']],
  ['national-id', 'x', like('12#-4#-6###')],
  ['national-id', 'x', like('AB ## ## ## C')],
  ['national-id', 'x', ['12345678Z', 'X1234567L']],
  ['national-id', 'x', ['111.444.777-35']],
  ['national-id', 'x', ['11010519491231002X']],
  ['national-id', 'customerSSN', like('1########')],
  ['access-key', 'x', like(`AKIA${'EXAMPLE#'.repeat(2)}`)],
  ['access-key', 'api_key', like('ab##cd##ef##gh##')],
])('withholds a column of %s, case %#', (personal, name, values) => {
  const sketch = sketchOf({ [name]: values });
  const { type, shapes, meanLength, count, distinct } = sketchOf({ [name]: values }, { personalData: 'keep' })
    .columns[0];
  const none = { values: [], counts: [], samples: [], quantiles: [], minHash: [] };
  expect(sketch.columns[0]).toMatchObject({
    personal,
    withheld: true,
    type,
    shapes,
    meanLength,
    count,
    distinct,
    ...none,
  });
  expect(new Set(sketch.rows.flat())).toEqual(new Set([-1]));
});

it.each([
  ['id', '4###############'],
  ['barcode', '4############'],
  ['account', '#########'],
  ['time', '17########'],
  ['day', '2024-0#-1#'],
  ['amount', '+1#######.##'],
  ['amount', '1## ### ###'],
  ['Importe sin IVA', '1#######'],
  ['Social security', '1#######'],
  ['Mobile', '1#######'],
  ['isbn', '0-###-#####-#'],
  ['host', '10.1##.1##.1##'],
  ['icon', 'logo#@2x.png'],
  ['order', '2024-####-####'],
])('keeps an ordinary %s such as %s', (name, form) => {
  const columns = { [name]: like(form) };
  expect(sketchOf(columns)).toEqual(sketchOf(columns, { personalData: 'keep' }));
});

it('drops only the personal values of a column of other things, and keeps its rows true', () => {
  const notes = ['write to Ann@example.org', 'write to Ann@example.org', 'late', 'paid', 'card 4111 1111 1111 1111'];
  const sketch = sketchOf({ notes });
  expect(sketch.columns[0].values.toSorted()).toEqual(['late', 'paid']);
  expect(sketch.rows.flat().sort()).toEqual([-1, -1, 0, 1]);
  expect(JSON.stringify(sketch)).not.toMatch(/example\.org|4111 /);
});

it('lets no personal value be a name', () => {
  const headerless = sketchOf({ 'Ann Lee': like('Name #'), 'ann@example.org': EMAILS });
  expect(headerless).toMatchObject({
    hasHeader: false,
    rowsRead: 41,
    columns: [{ name: 'column1' }, { name: 'column2' }],
  });
  const keyed = sketchOf(
    { day: like('#'), 'ann@example.org': like('#'), 'calls.+44 20 7946 0001': like('#') },
    {},
    'json',
  );
  expect(keyed.columns.map(({ name }) => name)).toEqual(['day', '[email] 2', 'calls.[phone] 3']);
});

it('tells tables apart by their withheld cells, and still knows a copy', () => {
  const ids = EMAILS.map((_, n) => String(n));
  const hashOf = (secret: string[]) => sketchOf({ ids, secret }, { excludeColumns: ['secret'] }).contentHash;
  expect(hashOf(EMAILS)).not.toBe(hashOf(like('word ###')));
  expect(hashOf(EMAILS)).toBe(hashOf([...EMAILS]));
  expect([hashOf(EMAILS) === '', hashOf(ids.map(() => 'same'))]).toEqual([false, '']);
});

it('keeps no value at all when told so, and changes nothing the second time', () => {
  const columns = { city: like('Town #'), total: like('9##.5'), mail: EMAILS };
  expect(JSON.stringify(sketchOf(columns, { cellValues: 'none' }))).not.toMatch(/town|example(?!s")|9[0-8]\d\.5/i);
  const once = sketchOf(columns);
  expect(JSON.stringify(withSafeNames(withheld(once, parseSettings())))).toBe(JSON.stringify(once));
});

it("screens a catalog's samples in the same way", () => {
  const stored = (values: string[], settings: SettingsInput = {}) =>
    storableValues('x', values, parseSettings(settings));
  expect([stored(EMAILS), stored(['Bath'], { cellValues: 'none' })]).toEqual([[], []]);
  expect(stored(['Bath', 'ask ann@example.org'])).toEqual(['Bath']);
});
