import iconv from 'iconv-lite';
import { type Random, seededRandom } from '#libs/common';
import { csv } from '../delimited/support.ts';

type Maker = (random: Random) => string;

const pick = <T>(random: Random, items: readonly T[]): T => items[Math.floor(random() * items.length)];
const upTo = (random: Random, most: number) => Math.floor(random() * (most + 1));
const two = (number: number) => String(number).padStart(2, '0');
const grouped = (number: number, mark: string) => String(number).replace(/\B(?=(\d{3})+$)/g, mark);
const MONTHS = ['January', 'February', 'March', 'June', 'September', 'December'];
const [day, month, year] = [
  (r: Random) => 1 + upTo(r, 27),
  (r: Random) => 1 + upTo(r, 11),
  (r: Random) => 1960 + upTo(r, 70),
];
const isoDay: Maker = (r) => `${year(r)}-${two(month(r))}-${two(day(r))}`;
const clock: Maker = (r) => `${two(upTo(r, 23))}:${two(upTo(r, 59))}`;

/** The ways in which people and programs write a column. */
const COLUMNS: Record<string, Maker> = {
  count: (r) => String(upTo(r, 2000) - 500),
  serial: (r) => `9${String(upTo(r, 1e9)).padStart(9, '0')}${String(upTo(r, 1e9)).padStart(11, '0')}`,
  price: (r) => (r() * 900).toFixed(2),
  ratio: (r) => String(r()),
  tiny: (r) => (r() / 1e4).toExponential(upTo(r, 12)),
  round: (r) => pick(r, ['1e+05', '250', '3.5e+06', '12.0', '+7']),
  pounds: (r) =>
    pick(r, ['£#', '-£#', '(£#)', '£ #', '#-']).replace('#', `${grouped(upTo(r, 5e6), ',')}.${two(upTo(r, 99))}`),
  euros: (r) => `${pick(r, ['', '−', '-'])}${grouped(upTo(r, 5e6), pick(r, ['.', '\u00a0']))},${two(upTo(r, 99))} €`,
  francs: (r) => `CHF ${grouped(upTo(r, 5e6), "'")}.5`,
  weight: (r) => `${upTo(r, 300)}.${upTo(r, 9)} kg`,
  share: (r) => `${upTo(r, 99)}.${upTo(r, 9)}%`,
  zip: (r) => `0${1000 + upTo(r, 8999)}`,
  iso: isoDay,
  british: (r) => `${day(r)}/${two(month(r))}/${year(r)}`,
  short: (r) => `${day(r)}-${pick(r, MONTHS).slice(0, 3)}-${pick(r, ['68', '69', '70', '05'])}`,
  american: (r) =>
    `${pick(r, MONTHS)} ${day(r)}, ${year(r)} ${1 + upTo(r, 11)}:${two(upTo(r, 59))} ${pick(r, ['AM', 'pm'])}`,
  seen: (r) => `${isoDay(r)}${pick(r, [' ', 'T'])}${clock(r)}:${two(upTo(r, 59))}${pick(r, ['', '.5', '.123456'])}`,
  zoned: (r) =>
    `${isoDay(r)}${pick(r, [' ', 'T'])}${clock(r)}${pick(r, [':07', ''])}${pick(r, ['Z', 'z', ' UTC', '+02:00', ' +0100', '-05', ' -03:30'])}`,
  nanos: (r) => `${isoDay(r)} ${clock(r)}:01.123456789`,
  paid: (r) => pick(r, ['Yes', 'no', 'TRUE', 'f']),
  note: (r) =>
    pick(r, [
      'Zoë',
      'a, b; c',
      'say "hi"',
      'two\nlines',
      ' padded ',
      "it's",
      '=1+1',
      'back\\slash',
      'x|y',
      'tab\there',
    ]),
};
const MARKERS = ['', '', 'N/A', '-', 'null', ' ', '#N/A', '?', 'NaN', '—', '\\N', 'unknown'];

const SAVERS: ((rows: string[][], random: Random) => [extension: string, content: string | Buffer])[] = [
  (rows, r) => ['csv', csv(rows, pick(r, [',', ';', '\t', '|']))],
  (rows) => ['csv', `\ufeff${csv(rows).replaceAll('\n', '\r\n')}`],
  (rows) => ['csv', `Monthly report\n\n${csv(rows)}\nSource: the ledger\n`],
  (rows) => ['csv', csv(rows) + csv(rows)],
  (rows) => ['csv', csv(rows.slice(1)).trimEnd()],
  (rows) => ['tsv', iconv.encode(csv(rows, '\t'), 'utf-16le', { addBOM: true })],
  ([names, ...rows], r) => {
    const records = rows.map((row) => Object.fromEntries(row.flatMap((cell, i) => (cell ? [[names[i], cell]] : []))));
    return r() < 0.5
      ? ['json', JSON.stringify({ data: records }, null, 1)]
      : ['jsonl', records.map((record) => JSON.stringify(record)).join('\n')];
  },
];

/** Files by name. The same seed gives the same ones. */
export function generatedTables(count: number, seed: number): Record<string, string | Buffer> {
  const random = seededRandom(seed);
  const files = Array.from({ length: count }, (_, i) => {
    const names = [...new Set(Array.from({ length: 3 + upTo(random, 4) }, () => pick(random, Object.keys(COLUMNS))))];
    const gaps = pick(random, [0, 0.15]);
    const rows = Array.from({ length: 5 + upTo(random, 25) }, () =>
      names.map((name) => (random() < gaps ? pick(random, MARKERS) : COLUMNS[name](random))),
    );
    const [extension, content] = pick(random, SAVERS)([names, ...rows], random);
    return [`table-${i}.${extension}`, content] as const;
  });
  return Object.fromEntries(files);
}
