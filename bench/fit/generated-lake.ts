import { readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { hashText, packagePath, type Random, seededRandom, shuffled } from '#libs/common';
import { anyHeaderStyle, type MadeTable } from './made-set.js';
import { between, makerOf, oneOf } from './value-makers.js';

type Field = [names: string, recipe: string];

const PUBLISHERS = 48;
const ROW_COUNTS = [4, 6, 10, 15, 25, 40, 60, 120, 300];

/** Columns that turn up in any kind of table. They teach the models that sharing them proves little. */
const COMMON_FIELDS: Field[] = [
  ['id|ID|Row|No|Record ID', 'serial'],
  ['year|Year|Yr', 'year'],
  ['count|Count|Total|N|Number', 'whole 1 500'],
  ['value|Value|Score', 'real 0 100'],
  ['created_at|Updated|Last Modified', 'timestamp'],
  ['active|Is Active|Deleted', 'flag'],
  ['country|Country', 'fake location.country'],
];

const randomFor = (...names: (string | number)[]): Random => seededRandom(hashText(names.join('/')));

/** A publisher has habits that show in all its tables, so its tables of different kinds make hard negatives. */
function tablesOf(publisher: number, kind: string, own: Field[]): MadeTable[] {
  const house = randomFor('house', publisher);
  const style = anyHeaderStyle(house);
  const fondness = oneOf([0, 0, 0.3, 0.9], house);
  const random = randomFor(kind, publisher);
  const firstName = ([names]: Field): string => names.split('|')[0].toLowerCase();
  const common = COMMON_FIELDS.filter((_, rank) => house() < (rank < 3 ? fondness : fondness / 3)).filter(
    (field) => !own.some(([names]) => names.toLowerCase().split('|').includes(firstName(field))),
  );
  const share = 0.5 + 0.5 * random();
  const kept = [...common, ...own.filter((_, rank) => rank < 2 || random() < share)];
  const fields = random() < 0.6 ? shuffled(kept, random) : kept;
  const names = fields.map(([all]) => {
    const choice = randomFor(all, publisher);
    return all.split('|')[choice() < 0.3 ? 0 : between(0, all.split('|').length - 1, choice)];
  });
  const size = oneOf(ROW_COUNTS, random);
  return Array.from({ length: oneOf([1, 1, 1, 1, 2, 3], random) }, () => {
    const makers = fields.map(([, recipe]) => makerOf(recipe, randomFor(recipe, publisher), random));
    return {
      kind,
      keys: fields.map(([key]) => key),
      headers: names.map(style),
      rows: Array.from({ length: size }, (_, row) => makers.map((make) => make(row))),
    };
  });
}

/** Everyday kinds of table, each as several publishers would name, format and fill it. */
export function generatedTables(): MadeTable[] {
  const kinds = parse(readFileSync(packagePath('bench/fit/kinds.yaml'), 'utf8')) as Record<
    string,
    Record<string, string>
  >;
  return Object.entries(kinds).flatMap(([kind, fields]) => {
    const random = randomFor(kind);
    return shuffled([...Array(PUBLISHERS).keys()], random)
      .slice(0, oneOf([3, 5, 7, 9, 12, 16, 36], random))
      .flatMap((publisher) => tablesOf(publisher, kind, Object.entries(fields)));
  });
}
