import { join } from 'node:path';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { parseSettings } from '#libs/config';
import { buildSketch, type ReadRule, sketchWarnings } from '#libs/tables';
import { scratchFolder } from '../support/scratch.ts';
import { byColumn, found, namesFound, optionsWith, sampleAt, tablesAt } from './reading.ts';

const CSV = 'item,units\nTent,2\nHat,7\n';

async function readWith(content: string | Buffer, rule: Omit<ReadRule, 'path'>, name = 'a.csv') {
  const sample = await sampleAt(
    scratchFolder({ [name]: content }),
    optionsWith({ readRules: [{ path: name, ...rule }] }),
  );
  const sketch = buildSketch(sample);
  return { ...sample, sketch, warnings: [...sample.warnings, ...sketchWarnings(sketch)] };
}

describe('a rule', () => {
  test.each<[string | Buffer, Omit<ReadRule, 'path'>, object]>([
    ['k=v\na=b\n', { delimiter: '=' }, { k: ['a'], v: ['b'] }],
    ['k\x02v\na\x02b\n', { delimiter: '\\x02' }, { k: ['a'], v: ['b'] }],
    ['k\tv,w\na\tb,c\n', { delimiter: 'tab' }, { k: ['a'], 'v,w': ['b,c'] }],
    ['k   v\na b\n', { delimiter: 'spaces' }, { k: ['a'], v: ['b'] }],
    ['k,v\na,b\n', { delimiter: 'none' }, { 'k,v': ['a,b'] }],
    ['k,v\n"a,b"\n', { quote: 'none' }, { k: ['"a'], v: ['b"'] }],
    ['k,v\n^a,b^,c\n', { quote: '^', delimiter: ',' }, { k: ['a,b'], v: ['c'] }],
    [iconv.encode('k,v\nGöteborg,£\n', 'cp850'), { encoding: 'cp850' }, { k: ['Göteborg'], v: ['£'] }],
    [iconv.encode('k,v\na,b\n', 'utf-16be', { addBOM: true }), { encoding: 'UTF-16' }, { k: ['a'], v: ['b'] }],
    ['a,b\nc,d\n', { headerRows: 0 }, { column1: ['a', 'c'], column2: ['b', 'd'] }],
    ['7,9\n1,2\n', { headerRows: 1 }, { 7: ['1'], 9: ['2'] }],
    ['Who,\nfirst,last\nAda,Byron\n', { headerRows: 2 }, { 'Who first': ['Ada'], 'Who last': ['Byron'] }],
    ['a;b;c\nd;e;f\nk,v\nx,y\n', { skipLines: 2 }, { k: ['x'], v: ['y'] }],
  ])('settles %j with %j, and needs no warning', async (content, rule, columns) => {
    const sample = await readWith(content, rule);
    expect([byColumn(sample), sample.warnings]).toEqual([columns, []]);
  });

  test("gives a column's type, and the table's notation", async () => {
    const { sketch, warnings } = await readWith(
      'Zip,code,paid,day,sum\n10115,007,1,01/02/2024,1.234\n80331,012,0,03/02/2024,2.500\n',
      {
        types: { zip: 'text', CODE: 'integer', paid: 'boolean' },
        dateOrder: 'month-first',
        decimalMark: ',',
      },
    );
    expect(sketch.columns.map(({ type, values }) => `${type} ${values.toSorted()[0]}`)).toEqual([
      'text 10115',
      'integer 12',
      'boolean false',
      'date 2024-01-02',
      'integer 1234',
    ]);
    expect(warnings).toEqual([]);
  });

  test('that does not fit says so', async () => {
    const typed = await readWith(CSV, { types: { item: 'date' } });
    expect(typed.warnings).toEqual([expect.stringMatching(/^column 1: .*a rule gives, and were read as text/)]);
    const encoded = await readWith(Buffer.from('k,v\n\xe9,1\n', 'latin1'), { encoding: 'utf8' });
    expect(encoded.warnings).toEqual([expect.stringContaining('not valid utf-8')]);
    await expect(readWith(CSV, { skipLines: 9 })).rejects.toThrow('lines that a rule skips');
  });

  test.each([
    ['*.csv', true],
    ['A (1).CSV', true],
    ['in 2025/*', true],
    ['lake/**', true],
    ['{lake,sea}/**/*.csv', true],
    ['/**/lake/**', true],
    ['file:///**/*.csv', true],
    ['lake/*.csv', false],
    ['/lake/**', false],
    ['(1).csv', false],
  ])('for %s applies to lake/in 2025/a (1).csv: %s', async (path, applies) => {
    const folder = scratchFolder({ 'lake/in 2025/a (1).csv': CSV });
    const { layout } = await sampleAt(folder, optionsWith({ readRules: [{ path, headerRows: 0 }] }));
    expect(layout.hasHeader).toBe(!applies);
  });

  test('gives way to a later one, and reaches the parts of a folder', async () => {
    const readRules = [
      { path: '*.csv', delimiter: ';', headerRows: 0 },
      { path: 'sales', delimiter: '=' },
    ];
    const folder = scratchFolder({ 'sales/part-0.csv': 'a=b\n', 'sales/part-1.csv': 'c=d\n' });
    expect(await sampleAt(folder, optionsWith({ readRules }))).toMatchObject({
      rows: [
        ['a', 'b'],
        ['c', 'd'],
      ],
      rules: readRules,
    });
  });

  test('changes the fingerprint of the files that it matches, and of no others', async () => {
    const folder = scratchFolder({ 'a.csv': CSV, 'b.csv': CSV });
    const before: any[] = await found(folder);
    const after: any[] = await found(folder, optionsWith({ readRules: [{ path: 'a.csv', headerRows: 0 }] }));
    expect(after.map(({ fingerprint }, i) => fingerprint === before[i].fingerprint)).toEqual([false, true]);
  });

  test.each([
    { encoding: 'klingon' },
    { delimiter: '\\x0a' },
    { quote: 'ab' },
    { types: { a: 'money' } },
    { header: 1 },
  ])('with %j is refused at the start', (rule) =>
    expect(() => parseSettings({ readRules: [{ path: '*', ...rule } as ReadRule] })).toThrow(/readRules/),
  );
});

test('files that are left out are not found by a search or an event, but can be named', async () => {
  const folder = scratchFolder({ 'a.csv': CSV, 'a.old.csv': CSV, 'drafts/deep/b.csv': CSV });
  const options = optionsWith({ excludeFiles: ['*.old.csv', 'drafts/**'] });
  expect(await namesFound(folder, options)).toEqual(['a.csv']);
  const draft = join(folder, 'drafts/deep/b.csv');
  expect(await found(draft, { ...options, noticed: true } as typeof options)).toEqual([]);
  expect(await namesFound(draft, options)).toEqual(['b.csv']);
});

describe('prose', () => {
  const SPEECH = [
    'Ladies, gentlemen, and friends of the harbour, good evening.',
    'Ten years ago, when the quay fell in, few of us had hope.',
    'Today, thanks to you, the boats are back.',
    'We dredged, we built, we painted, and we waited.',
  ];

  test.each([
    ['paragraphs', SPEECH.join('\n\n')],
    ['wrapped lines', SPEECH.join(' ').replace(/(.{40,}?) /g, '$1\n')],
    [
      'verse with a comma in each line',
      'The tide is out, the gulls are loud\nThe nets are dry, the men asleep\nA bell rings out, a dog replies\n',
    ],
    ['Chinese', '今天早上下雨，我们没有出门。\n下午天晴了，大家去了河边。\n晚上回到家，已经很累了。\n'],
    ['a transcript', 'ADA: Shall we start now?\nTOM: We are still one short.\nADA: Then we wait.\nTOM: Agreed.\n'],
    ['short sentences of one length', 'We came home.\nThey went out.\nIt was late.\nNobody had keys.\n'],
  ])('in %s is passed over in a search', async (_, content) => {
    expect(await tablesAt(scratchFolder({ 'speech.txt': content }))).toEqual([]);
  });

  test('is read with a warning when it is named', async () => {
    const { warnings } = await sampleAt(join(scratchFolder({ 'speech.txt': SPEECH.join('\n') }), 'speech.txt'));
    expect(warnings).toContain('the file reads like prose, not a table');
  });

  test.each([
    'name, role\nAda Byron, cook\nTom Hale, clerk\n',
    `id,text\n${SPEECH.map((line, id) => `${id},"${line}"\n`).join('')}`,
    `who\ttext\n${SPEECH.map((line) => `Ada\t${line}\n`).join('')}`,
  ])('is told from the table %j', async (content) => {
    expect((await sampleAt(scratchFolder({ 'table.txt': content }))).columns).toHaveLength(2);
  });
});
