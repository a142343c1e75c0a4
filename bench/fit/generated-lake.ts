import { readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { hashText, packagePath, type Random, seededRandom, shuffled } from '#libs/common';
import { anyHeaderStyle, type MadeTable } from './made-set.js';
import { between, fake, makerOf, oneOf } from './value-makers.js';

type Field = [names: string, recipe: string];

const PUBLISHERS = 48;
const TALLY_PUBLISHERS = 8;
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

/** What a publisher may fill a category with instead of the usual words. */
const OWN_VOCABULARIES = [
  'fake company.buzzPhrase',
  'fake company.catchPhraseNoun',
  'fake person.jobArea',
  'fake finance.accountName',
  'constant company.name',
  'code',
];
/** For the columns that only one publisher has. */
const EXTRA_RECIPES = [
  ...OWN_VOCABULARIES,
  'blank',
  'blank',
  'flag',
  'date',
  'whole 1 2000',
  'real 0 50',
  'fake location.zipCode',
];

/** Real publishers of one kind of table share few values, leave columns empty, and add columns of their own. */
function withQuirks(fields: Field[], oddness: number, random: Random): Field[] {
  const changed = fields.map(([names, recipe]): Field => {
    if (random() < oddness / 10) return [names, 'blank'];
    return [names, recipe.startsWith('pick') && random() < oddness ? oneOf(OWN_VOCABULARIES, random) : recipe];
  });
  const extras = Array.from({ length: Math.floor(oddness * random() * 7) }, (): Field => {
    const name = `${fake('word.noun', random)} ${oneOf(['', '', 'code', 'type', 'ref', 'group'], random)}`;
    return [name.trim(), oneOf(EXTRA_RECIPES, random)];
  });
  return [...changed, ...extras];
}

const randomFor = (...names: (string | number)[]): Random => seededRandom(hashText(names.join('/')));

function editionsOf(publisher: number, kind: string, fields: Field[], random: Random): MadeTable[] {
  const style = anyHeaderStyle(randomFor('style', publisher));
  const names = fields.map(([all]) => {
    const choice = randomFor(all, publisher);
    return all.split('|')[choice() < 0.15 ? 0 : between(0, all.split('|').length - 1, choice)];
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

/** A publisher has habits that show in all its tables, so its tables of different kinds make hard negatives. */
function tablesOf(publisher: number, kind: string, own: Field[]): MadeTable[] {
  const house = randomFor('house', publisher);
  const fondness = oneOf([0, 0, 0.3, 0.9], house);
  const random = randomFor(kind, publisher);
  const firstName = ([names]: Field): string => names.split('|')[0].toLowerCase();
  const common = COMMON_FIELDS.filter((_, rank) => house() < (rank < 3 ? fondness : fondness / 3)).filter(
    (field) => !own.some(([names]) => names.toLowerCase().split('|').includes(firstName(field))),
  );
  const share = 0.5 + 0.5 * random();
  const chosen = own.filter((_, rank) => rank < 2 || random() < share);
  const kept = [...common, ...withQuirks(chosen, oneOf([0, 0.4, 0.8], random), random)];
  const fields = random() < 0.6 ? shuffled(kept, random) : kept;
  return editionsOf(publisher, kind, fields, random);
}

/** Tables of an id, a year, a count and little else. Only that little says what their rows are. */
function talliesOf(kinds: Field[][]): MadeTable[] {
  const telling = new Map(kinds.flatMap((fields) => fields.slice(0, 2)).map((field) => [field[1], field]));
  return [...telling.values()]
    .filter(([, recipe]) => /^(pick|fake (?!person|location|company)|real|skewed)/.test(recipe))
    .flatMap((field) => {
      const kind = `tally of ${field[1]}`;
      const random = randomFor(kind);
      const fields = [...COMMON_FIELDS.slice(0, 3), field];
      const publishers = shuffled([...Array(TALLY_PUBLISHERS).keys()], random).slice(0, between(1, 3, random));
      return publishers.flatMap((publisher) => editionsOf(publisher, kind, fields, random));
    });
}

/** Everyday kinds of table, each as several publishers would name, format and fill it. */
export function generatedTables(): MadeTable[] {
  const kinds = parse(readFileSync(packagePath('bench/fit/kinds.yaml'), 'utf8')) as Record<
    string,
    Record<string, string>
  >;
  const tables = Object.entries(kinds).flatMap(([kind, fields]) => {
    const random = randomFor(kind);
    return shuffled([...Array(PUBLISHERS).keys()], random)
      .slice(0, oneOf([3, 5, 7, 9, 12, 16, 36], random))
      .flatMap((publisher) => tablesOf(publisher, kind, Object.entries(fields)));
  });
  return [...tables, ...talliesOf(Object.values(kinds).map((fields) => Object.entries(fields)))];
}
