import fc from 'fast-check';
import { expect, it } from 'vitest';
import { isUnparsedList, itemsOf, parseBounded, parseRequestJson as parse } from './bounded-json.js';

const RULES = { maxDepth: 64, maxValues: 1000, sparesRows: true, parse };
const FILLER = JSON.stringify('x'.repeat(70_000));

function whole(text: string) {
  const document = parseBounded(Buffer.from(text), RULES) as any;
  return isUnparsedList(document?.rows) ? { ...document, rows: [...itemsOf(document.rows, parse)] } : document;
}

it('gives what JSON.parse gives, with the rows read piece by piece', () => {
  const value = fc.jsonValue({ maxDepth: 2, stringUnit: fc.constantFrom(...'a"\\,[]{}é') });
  const property = fc.property(fc.array(value, { maxLength: 6 }), value, (items, other) => {
    const rows = items.flatMap((item) => [JSON.stringify(item), FILLER]).join(' , ');
    const text = `{"name":"rows","a":${JSON.stringify(other)}, "rows" : [${rows}],"z":{"rows":[1]}}`;
    expect(whole(text)).toEqual(JSON.parse(text));
  });
  fc.assert(property, { seed: 5, numRuns: 60 });
});

it.each([`[${FILLER},]`, `[${FILLER},,1]`, `[${FILLER},1}`, `[${FILLER},tru]`, `[${FILLER},1`])(
  'refuses malformed rows %#',
  (rows) => expect(() => whole(`{"rows":${rows}}`)).toThrow('not valid JSON'),
);

it('takes any number of rows, but only so many values in one, or beside them', () => {
  const many = `[${'1,'.repeat(99_999)}1]`;
  expect(whole(`{"rows":${many}}`).rows).toHaveLength(100_000);
  expect(whole(`{"rows":{"array":${many}}}`).rows).toHaveLength(100_000);
  expect(() => whole(`{"rows":[1,${many}]}`)).toThrow('rows.1 holds over 1000 values');
  expect(() => whole(`{"rows":[],"rows":${many}}`)).toThrow('The JSON holds over 1000 values');
  expect(() => whole(`{"tags":${many}}`)).toThrow('The JSON holds over 1000 values');
});

it('takes nothing that a sender wrote for an unparsed list', () => {
  expect(isUnparsedList(whole('{"rows":{"bytes":[],"length":1,"cuts":[]}}').rows)).toBe(false);
});
