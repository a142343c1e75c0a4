import { type Random, shuffled } from '#libs/common';
import { headerWords } from '#libs/encoder';
import { between, oneOf } from './chance.js';
import { fakedPool } from './faked-values.js';
import type { ColumnPlan, Publisher } from './schema.js';

/** The habits of one installation of a publisher. They show in all of its tables, which makes those look alike. */
export interface House {
  seed: number;
  language: string;
  year: number;
  idStyle: 'serial' | 'number' | 'uuid' | 'prefixed';
  flags: string[];
  /** The share of columns that nobody fills. */
  emptyShare: number;
  /** Whether names and free text are replaced by hashes, as in a masked copy. */
  scrambles: boolean;
  /** The share of its columns whose values look unlike other publishers': other sizes, other words. */
  oddShare: number;
  /** Columns that all of its tables have. */
  housekeeping: ColumnPlan[];
  housekeepingFirst: boolean;
  order: 'own' | 'alphabetical' | 'shuffled';
  restyle(header: string): string;
  /** What it calls a table. */
  nameOf(table: string, random: Random): string;
}

const STAMPS = 'synced loaded extracted ingested inserted imported processed received emitted batched refreshed'.split(
  ' ',
);
const TOOLS = 'etl dw dwh sys meta src elt cdc edw audit row load'.split(' ');
const HOUSEKEEPING = [
  ...['created_at time', 'updated_at time', 'deleted_at time', 'created_date date', 'last_modified time'],
  ...['created_by id', 'updated_by id', 'modified_by person', 'tenant_id id', 'org_id id', 'company_code code'],
  ...['is_deleted bool', 'is_active bool', 'is_current bool', 'valid_from time', 'valid_to time', 'version int'],
  ...['source_system erp|crm|web', 'source_file hash', 'batch_id id', 'run_id id', 'row_hash hash', 'row_number int'],
  ...[
    'partition_date date',
    'year year',
    'country country',
    'region north|south|east|west',
    'notes text',
    'status ok|new',
  ],
];

const SHORTENINGS: ((word: string) => string)[] = [
  (word) => word[0] + word.slice(1).replace(/[aeiou]/g, ''),
  (word) => word.slice(0, 4),
  (word) => (word.length > 5 ? word.slice(0, 3) : word),
];

const NAME_ENDINGS = ['', '', '', '', '', '_history', '_data', '_v2', '_all', '_full', '_2024', '_export', '_snapshot'];

/** A word that means nothing, as many products' names do. */
export const madeUpWord = (random: Random): string =>
  Array.from(
    { length: between(2, 3, random) },
    () => oneOf([...'bdfgklmnprstvz'], random) + oneOf([...'aeiou'], random),
  ).join('');

const anyNoun = (random: Random): string => oneOf(fakedPool('noun', 'en')!, random);

const plan = (header: string, values: string): ColumnPlan => ({
  header,
  field: `housekeeping ${header}`,
  values,
  key: false,
});

/** Usual ones, a loading tool's, and some that no list could know. */
export function housekeepingOf(count: number, random: Random): ColumnPlan[] {
  const tool = random() < 0.5 ? oneOf(TOOLS, random) : madeUpWord(random);
  const makers = [
    ...shuffled(HOUSEKEEPING, random)
      .slice(0, 5)
      .map((entry) => plan(...(entry.split(' ') as [string, string]))),
    plan(`_${tool}_${oneOf(STAMPS, random)}${oneOf(['', '_at'], random)}`, 'time'),
    plan(`_${tool}_${oneOf(['deleted', 'active'], random)}`, 'bool'),
    plan(`_${tool}_${oneOf(['id', 'sequence', 'batch'], random)}`, 'hash'),
    plan(`${anyNoun(random)}_${oneOf(['id', 'code', 'key'], random)}`, 'id'),
    plan(madeUpWord(random), oneOf(['code', 'int', 'id'], random)),
  ];
  return shuffled(makers, random).slice(0, count);
}

function headerStyle(random: Random): (header: string) => string {
  const [style, shorten] = [random(), oneOf(SHORTENINGS, random)];
  if (style < 0.07) return (header) => headerWords(header).map(shorten).join('_');
  if (style < 0.12) return (header) => headerWords(header).join('');
  const prefix = madeUpWord(random).slice(0, between(1, 3, random));
  return style < 0.15 ? (header) => `${prefix}_${header}` : (header) => header;
}

/** Some names say what a table holds, with a product's name around it. Others name a place or a person, or nothing. */
function nameStyle({ name }: Publisher, domain: string, random: Random): House['nameOf'] {
  const style = random();
  if (style < 0.16) {
    const pool = fakedPool(oneOf(['city', 'last', 'region', 'country', 'countrycode'], random), 'en')!;
    return (_, draw) => oneOf([oneOf(pool, draw), oneOf(pool, draw), madeUpWord(draw), 'report', 'results', 'a'], draw);
  }
  const product = oneOf([name, madeUpWord(random), anyNoun(random), oneOf(fakedPool('last', 'en')!, random)], random);
  const trade = random() < 0.35 ? `${oneOf(domain.split('-'), random)}_` : '';
  const ending = oneOf(NAME_ENDINGS, random);
  return (table, draw) => (style < 0.6 ? `${product}_${trade}` : '') + table + (draw() < 0.7 ? ending : '');
}

export function houseOf(publisher: Publisher, domain: string, random: Random): House {
  const isWarehouse = ['connector', 'database', 'api', 'legacy'].includes(publisher.style);
  const added =
    random() < (isWarehouse ? 0.55 : 0.2)
      ? housekeepingOf(between(1, oneOf([2, 3, 5, 8], random), random), random)
      : [];
  const taken = new Set(publisher.common.map(({ header }) => header));
  return {
    seed: between(0, 2 ** 30, random),
    language: publisher.language,
    year: between(2017, 2025, random),
    idStyle: oneOf(['serial', 'serial', 'number', 'number', 'number', 'uuid', 'prefixed'], random),
    flags: oneOf(['true false', 'true false', 'yes no', 'Y N', '1 0'], random).split(' '),
    emptyShare: oneOf([0, 0, 0.05, 0.1, isWarehouse ? 0.3 : 0], random),
    scrambles: isWarehouse && random() < 0.25,
    oddShare: 0,
    housekeeping: [...(random() < 0.85 ? publisher.common : []), ...added.filter(({ header }) => !taken.has(header))],
    housekeepingFirst: random() < 0.4,
    order: oneOf(['own', 'own', 'own', 'shuffled', isWarehouse ? 'alphabetical' : 'own'], random),
    restyle: headerStyle(random),
    nameOf: nameStyle(publisher, domain, random),
  };
}
