import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { warningKind } from '#libs/readers';
import { csv, meaningOf, read } from './support.ts';

const HEADER = ['Supplier', 'Paid', 'Amount', 'Account', 'Note'];
const ROWS = [
  ['Café Müller', '2024-01-31', '1234.5', '00417', 'chairs, tables'],
  ['Harbour Print', '2024-02-03', '-80.25', '00982', 'a "rush" job'],
  ['Harbour Print', '2024-02-14', '15000', '01130', ''],
  ['Oak & Elm', '2024-03-01', '7.99', '00417', '€ invoice'],
  ['Northern Gas', '2024-03-28', '402.1', '22001', 'quarterly'],
];
const TABLE = [HEADER, ...ROWS];
const CLEAN = csv(TABLE);
const rewritten = (column: number, cells: string[]) => [HEADER, ...ROWS.map((row, i) => row.with(column, cells[i]))];
const piped = (rows: string[][], edge = '') => rows.map((row) => `${edge}${row.join(' | ')}${edge}\n`).join('');
const RULE = HEADER.map(() => '---');

const TWINS: [name: string, content: string | Buffer, warning?: RegExp][] = [
  ['semicolons with decimal commas', csv(rewritten(2, ['1.234,50', '-80,25', '15.000', '7,99', '402,1']), ';')],
  ['tabs', csv(TABLE, '\t')],
  ['pipes', csv(TABLE, '|')],
  ...['~', '^', '\x01', '\x1f', '¦', ':', '#', ' ', '||', '~|~', '::', '|,|', '<>', '\t|\t'].map(
    (delimiter): [string, string] => [`the delimiter ${JSON.stringify(delimiter)}`, csv(TABLE, delimiter)],
  ),
  ["ASCII's own separators", csv(TABLE, '\x1f').replaceAll('\n', '\x1e')],
  ['single quotes', TABLE.map((row) => row.map((cell) => `'${cell}'`).join()).join('\n')],
  ['single quotes only where needed', TABLE.map((row) => row.join().replace('chairs, tables', "'$&'")).join('\n')],
  ['escaped delimiters', TABLE.map((row) => row.join().replace(', ', '\\, ')).join('\n'), /backslash.*line 2/],
  [
    'comments',
    CLEAN.replace('\n', '\n# checked\n').replace('Oak', '# late, by a day\nOak'),
    /^2 comment lines.*line 2/,
  ],
  ['200 lines of comments', `${'# a, b\n'.repeat(200)}${CLEAN}`, /^200 lines above the header/],
  ['a title with commas', `Paid, in part, on Monday, 1 April, to five, by cheque\n${CLEAN}`, /^1 line above/],
  ['a sep= line', `sep=^\r\n${csv(TABLE, '^')}`],
  ['a byte-order mark', `\ufeff${CLEAN}`],
  ['a mangled byte-order mark', `ï»¿"Supplier"${CLEAN.slice(8)}`],
  ['UTF-16 with a mark', iconv.encode(csv(TABLE, '\t'), 'utf-16le', { addBOM: true })],
  ['big-endian UTF-16 without a mark', iconv.encode(CLEAN, 'utf-16be')],
  ['UTF-32', iconv.encode(CLEAN, 'utf-32le', { addBOM: true })],
  ['Windows-1252', iconv.encode(CLEAN, 'windows-1252'), /guessed to be windows-1252/],
  [
    'a Windows byte in UTF-8',
    Buffer.from(Buffer.from(CLEAN).toString('latin1').replace('Ã©', 'é'), 'latin1'),
    /not valid UTF-8/,
  ],
  ['UTF-8 encoded twice', CLEAN.replace('Café Müller', 'CafÃ© MÃ¼ller')],
  ['decomposed accents', CLEAN.normalize('NFD')],
  ['Windows line ends', CLEAN.replaceAll('\n', '\r\n')],
  ['old Mac line ends', CLEAN.replaceAll('\n', '\r')],
  ['mixed line ends and a Ctrl-Z', `${CLEAN.replace('\n', '\r\n')}\x1a`],
  ['blank and padded rows', `\n${CLEAN.replace('job"\n', 'job"\n  \n,,,,\n')},,,,\n\n`],
  ['spaces after the commas', TABLE.map((row) => row.map((cell) => csv([[cell]]).trimEnd()).join(', ')).join('\n')],
  ['titles', `Payments, first quarter\n\nExported:,2024-04-02\n${CLEAN}`, /^3 lines above the header were skipped/],
  ['group names above the header', `Who,,How much,,\n${CLEAN}`, /^1 line above the header was skipped/],
  ['a row of units', csv([HEADER, ['', '', '(EUR)', '', ''], ...ROWS]), /second header row/],
  ['a row of units that are all dashes', csv([HEADER, HEADER.map(() => '-'), ...ROWS]), /second header row/],
  ['a dash for the only unit', csv([HEADER, ['', '', '-', '', ''], ...ROWS]), /second header row/],
  ['a total', `${CLEAN}Total,,16564.34,,\n`, /^1 row of totals or notes was skipped \(line 7\)/],
  ['a bare sum and a note', `${CLEAN},,16564.34,,\n\nSource: the ledger\n`, /^2 rows of totals/],
  [
    'joined exports',
    `\ufeff${csv(TABLE.slice(0, 3))}\ufeff${csv([HEADER, ...ROWS.slice(2)])}`,
    /repeats the header.*line 4/,
  ],
  [
    'joined exports in another column order',
    csv([...TABLE.slice(0, 3), ...[HEADER, ...ROWS.slice(2)].map((row) => row.toReversed())]),
    /lined up by name/,
  ],
  [
    'joined exports with other titles',
    `Part one\n${csv(TABLE.slice(0, 3))}\nPart two\n${csv([HEADER, ...ROWS.slice(2)])}`,
    /^2 rows repeat/,
  ],
  ['a second set of names', csv([HEADER, ['WHO', 'WHEN', 'SUM', 'NO', 'WHY'], ...ROWS]), /second header row/],
  ['a Markdown rule', piped([HEADER, RULE, ...ROWS])],
  ['a fenced Markdown table', `\`\`\`\n${piped([HEADER, RULE, ...ROWS], '|')}\`\`\`\n`],
  ['the header inside one pair of quotes', `"${HEADER.join()}"\n${csv(ROWS)}`, /one pair of quotes.*line 1/],
  ['every line inside quotes', csv(TABLE.map((row) => [csv([row]).trimEnd()])), /every line is inside/],
  ['backslash escapes', CLEAN.replaceAll('""rush""', '\\"rush\\"'), /backslash/],
  ['quotes that were not doubled', CLEAN.replaceAll('""rush""', '"rush"'), /stray quote.*line 3/],
  ['NUL bytes', CLEAN.replace('Gas', 'Gas\0\0'), /NUL/],
  ['other letter cases and spaces', CLEAN.replace('Harbour Print', ' HARBOUR\u00a0 print.')],
  ['accounting amounts', csv(rewritten(2, ['£1,234.50', '(£80.25)', '£ 15,000.00', '£7.99', '£402.10']))],
  ['spaces between thousands', csv(rewritten(2, ['1\u00a0234,5 €', '80,25-', '15 000 €', '7,99 €', '402,1 €']))],
  ['exponents', csv(rewritten(2, ['1.2345E+03', '-8.025e1', '1.5E4', '7.99e0', '+402.10']))],
  ['day-first dates', csv(rewritten(1, ['31/01/2024', '03/02/2024', '14/02/2024', '01/03/2024', '28/03/2024']))],
  ['month-first dates', csv(rewritten(1, ['1/31/24', '2/3/24', '2/14/24', '3/1/24', '3/28/24']))],
  [
    'named months',
    csv(rewritten(1, ['31-Jan-24', 'February 3, 2024', 'Wed, 14 Feb 2024', '1st March 2024', '28. März 2024'])),
  ],
  [
    'a missing-value marker',
    csv(
      rewritten(
        4,
        ROWS.map((row) => row[4] || 'N/A'),
      ),
    ),
  ],
  ['rows in another order', csv([HEADER, ...ROWS.toReversed()])],
];

describe('a file and its clean twin', () => {
  it('reads the clean twin as written', async () => {
    const { columns, rows, sketch, warnings } = await read(CLEAN);
    expect(columns).toEqual(HEADER);
    expect(rows).toEqual(ROWS.map((row) => row.map((cell) => cell || null)));
    expect(sketch.columns.map((column) => column.type)).toEqual(['text', 'date', 'decimal', 'text', 'text']);
    expect(warnings).toEqual([]);
  });

  it.each(TWINS)('give the same sketch with %s', async (_, content, warning) => {
    const { sketch, warnings } = await read(content);
    expect(meaningOf(sketch)).toEqual(meaningOf((await read(CLEAN)).sketch));
    if (warning) expect(warnings).toContainEqual(expect.stringMatching(warning));
    else expect(warnings).toEqual([]);
    expect(warnings.map(warningKind)).not.toContain('other warnings');
  });
});
