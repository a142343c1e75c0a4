import { expect, it } from 'vitest';
import { parseTableEvent } from './table-event.js';

it('takes the id from the event, else the key, else the location', () => {
  const location = 's3://lake/a.csv';
  expect(parseTableEvent({ id: 'own', location }, 'key').id).toBe('own');
  expect(parseTableEvent({ location }, 'key').id).toBe('key');
  expect(parseTableEvent({ location }, null)).toMatchObject({ id: location, content: { kind: 'location', location } });
});

it("keeps a location's credentials out of the id", () => {
  expect(parseTableEvent({ location: 'https://me:secret@example.org/a.csv' }, null).id).toBe(
    'https://example.org/a.csv',
  );
});

it.each([
  [
    'lists',
    {
      columns: ['a', 'b'],
      rows: [
        [1.5, true],
        ['x', null],
      ],
    },
  ],
  ['objects', { rows: [{ a: 1.5, b: true }, { a: 'x' }] }],
  [
    'nulls and unknown fields',
    { columns: ['a', 'b'], rows: [[1.5, true], { a: 'x', c: 1 }], location: null, owner: 1 },
  ],
  [
    "Avro's JSON encoding",
    {
      columns: { array: ['a', 'b'] },
      rows: {
        array: [
          [{ string: '1.5' }, { string: 'true' }],
          [{ string: 'x' }, null],
        ],
      },
    },
  ],
])('reads rows written with %s', (_, event) => {
  expect(parseTableEvent(event, 't')).toMatchObject({
    content: {
      kind: 'rows',
      columns: ['a', 'b'],
      rows: [
        ['1.5', 'true'],
        ['x', null],
      ],
    },
  });
});

it("reads notes in Avro's JSON encoding, and a location's description", () => {
  const event = { columns: ['a', 'b'], description: { string: 'Pets' }, types: { array: [{ string: 'INT' }, null] } };
  const notes = { description: 'Pets', columns: [{ declaredType: 'INT' }, {}] };
  expect(parseTableEvent(event, 't')).toMatchObject({ content: { notes } });
  expect(parseTableEvent({ location: 'file:///a', description: 'Pets' }, 't')).toMatchObject({
    content: { description: 'Pets' },
  });
});

it('prefers rows to a location, and a location to names alone', () => {
  const kindOf = (event: object) => (parseTableEvent(event, 't') as any).content.kind;
  expect(kindOf({ location: 'file:///a', columns: ['a'], rows: [['1']] })).toBe('rows');
  expect(kindOf({ location: 'file:///a', columns: ['a'], rows: [] })).toBe('location');
  expect(kindOf({ columns: ['a'] })).toBe('rows');
});

it.each([
  [7, 7],
  ['1700000000000', 1_700_000_000_000],
  [{ long: 3 }, 3],
  ['1970-01-01T01:00:01+01:00', 1000],
])('reads the version %j', (version, expected) => {
  expect(parseTableEvent({ version, deleted: true }, 't')).toEqual({ id: 't', deleted: true, version: expected });
});

it.each([
  [[], /must be an object/],
  [{ columns: ['a'], id: 5 }, /^id: expected string/],
  [{ columns: ['a'], version: 1.5 }, /^version: expected a whole number/],
  [{ columns: ['a'], version: 2 ** 60 }, /^version: /],
  [{ columns: ['a'], version: '2026-05-01T09:30:00' }, /^version: .*zone/],
  [{ columns: ['a', 2] }, /^columns\.1: expected string/],
  [{ columns: ['a'], tags: 'pii' }, /^tags: expected array/],
  [{ columns: ['a', 'b'], rows: [['1', '2'], ['secret']] }, /^rows\.1: expected 2 cells, got 1$/],
  [{ columns: ['a'], rows: ['secret'] }, /^rows\.0: expected a list of cells, or an object$/],
  [{ rows: [['secret']] }, /^columns: /],
  [{ rows: Array.from({ length: 3000 }, (_, n) => ({ [`c${n}`]: 1 })) }, /^rows: expected at most/],
  [{ columns: ['a', 'b'], types: ['INT'] }, /^types: expected one for each of the 2 columns, got 1$/],
  [{ columns: ['a'], columnDescriptions: [] }, /^columnDescriptions: expected one for each/],
  [{ columns: ['a'], primaryKey: ['b'] }, /^primaryKey: no column is named "b"$/],
  [{ locaton: 'file:///a' }, /Expected location.*not known: locaton/],
])('names the fault in event %#', (event, message) => {
  expect(() => parseTableEvent(event, 't')).toThrow(message);
});

it('refuses an event with no id of any kind', () => {
  expect(() => parseTableEvent({ columns: ['a'] }, null)).toThrow('id: missing');
});
