import { type Random, seededRandom, shuffled } from '#libs/common';
import { between, oneOf, randomFor } from './chance.js';
import { fakedPool } from './faked-values.js';
import type { House } from './house.js';
import type { ColumnPlan } from './schema.js';

/** The cell of the nth thing that a column can hold. A publisher's tables agree on it, so they join. */
type ValueOf = (nth: number, random: Random) => string;

const DAY_MS = 86_400_000;
const DEFAULT_RANGES: Record<string, number[]> = { int: [0, 500], dec: [0, 100], money: [1, 5000], year: [1995, 2024] };

const hex = (length: number, random: Random): string =>
  Array.from({ length: Math.ceil(length / 8) }, () => between(2 ** 28, 2 ** 32 - 1, random).toString(16))
    .join('')
    .slice(0, length);

function idMaker({ idStyle }: House, habit: Random): ValueOf {
  const first = 10 ** between(3, 11, habit) * between(1, 9, habit);
  const prefix = hex(8, habit).replace(/\d/g, '').slice(0, 3);
  return {
    serial: (nth: number) => String(nth + 1),
    number: (_: number, random: Random) => String(first + between(0, first / 10, random)),
    uuid: (_: number, random: Random) => [8, 4, 4, 4, 12].map((length) => hex(length, random)).join('-'),
    prefixed: (_: number, random: Random) => `${prefix}_${hex(12, random)}`,
  }[idStyle];
}

function numberMaker(what: string, range: number[], habit: Random): ValueOf {
  const [low, high] = range.length === 2 && range.every(Number.isFinite) ? range : DEFAULT_RANGES[what];
  // Publishers differ in size, so amounts that start near zero are scaled, some into cents.
  const isAmount = what !== 'year' && low >= 0 && high > 200 && high > 20 * low;
  const scale = isAmount ? Math.exp(4 * (habit() - 0.6)) * (what === 'money' && habit() < 0.12 ? 100 : 1) : 1;
  const digits = what === 'dec' ? between(1, 4, habit) : what === 'money' && scale < 20 ? 2 : 0;
  const [skew, from] = [isAmount ? between(1, 5, habit) : 1, isAmount ? 0 : 0.4 * habit() ** 2];
  return (_, random) => (scale * (low + (high - low) * (from + (1 - from) * random() ** skew))).toFixed(digits);
}

function timeMaker(what: string, house: House, habit: Random): ValueOf {
  const start = Date.UTC(house.year, between(0, 11, habit));
  const step = DAY_MS * oneOf([1, 1, 1, 7, 30], habit);
  return (nth, random) => {
    const moment = start + (what === 'month' ? 31 * DAY_MS : step) * (nth % 400) + random() * DAY_MS;
    const [date, clock] = new Date(moment).toISOString().split(/[T.]/);
    return { date, time: `${date} ${clock}`, clock: clock.slice(0, 5), month: date.slice(0, 7) }[what]!;
  };
}

/** Each publisher has its own few of the examples, and makes more from their words. Most never use one as it is. */
function nameMaker(examples: string[], habit: Random): ValueOf {
  const own = shuffled(examples, habit).slice(0, Math.ceil(examples.length * 0.6));
  const [nouns, asTheyAre] = [fakedPool(oneOf(['last', 'noun'], habit), 'en')!, habit() < 0.5];
  return (nth, random) => {
    if (asTheyAre && nth < own.length) return own[nth];
    const words = own[nth % own.length].split(' ');
    const ending = random() < 0.5 ? between(2, 9 + nth, random) : oneOf([...'abcdefgh'], random);
    return (words.length > 1 && random() < 0.4 ? [oneOf(nouns, random), ...words.slice(1)] : [...words, ending]).join(
      ' ',
    );
  };
}

/** Publishers seldom agree on categories: each has some of them, and some have codes instead. */
function categoryMaker(all: string[], habit: Random): ValueOf {
  const kept = shuffled(all, habit).slice(0, Math.max(2, all.length * (0.4 + 0.7 * habit())));
  const style = habit();
  const own = kept.map((word, i) => (style < 0.08 ? String(i + 1) : style < 0.16 ? word.slice(0, 3) : word));
  return (_, random) => own[Math.floor(random() ** 1.8 * own.length)];
}

function makerOf({ values }: ColumnPlan, house: House, habit: Random): ValueOf {
  const [what, ...words] = values.split(' ');
  if (what === 'names') return nameMaker(words.join(' ').split('|'), habit);
  if (values.includes('|')) return categoryMaker(values.split('|'), habit);
  if (Object.hasOwn(DEFAULT_RANGES, what)) return numberMaker(what, words.map(Number), habit);
  const pool = fakedPool(what, house.language);
  const offset = between(0, 999, habit);
  if (pool) return (nth) => pool[(offset + nth) % pool.length];
  switch (what) {
    case 'id':
      return idMaker(house, habit);
    case 'code':
      if (habit() < 0.4) return idMaker(house, habit);
      return (_, random) =>
        (words.join(' ') || '??####').replace(/[#?]/g, (mark) =>
          mark === '#' ? String(between(0, 9, random)) : String.fromCharCode(between(65, 90, random)),
        );
    case 'date':
    case 'time':
    case 'clock':
    case 'month':
      return timeMaker(what, house, habit);
    case 'pct':
      return numberMaker('dec', [0, habit() < 0.5 ? 1 : 100], habit);
    case 'lat':
    case 'lon': {
      const middle = (habit() - 0.4) * (what === 'lat' ? 100 : 240);
      return (_, random) => (middle + 8 * random()).toFixed(5);
    }
    case 'bool':
      return categoryMaker(house.flags, () => 0.5 + habit() / 2);
    case 'hash':
      return (_, random) => hex(32, random);
    case 'json':
      return (nth) => (nth % 3 ? `{"k":${nth}}` : '[]');
    case 'empty':
      return () => '';
    default:
      return () => values;
  }
}

/** The same column as a publisher with other units, sizes or vocabulary would fill it. */
function odd(column: ColumnPlan, habit: Random): ColumnPlan {
  const { values } = column;
  const words = (count: number): string =>
    Array.from({ length: count }, () => oneOf(fakedPool('noun', 'en')!, habit)).join('|');
  const largest = Math.ceil(10 ** (5 * habit()));
  if (/^(int|money|dec|pct)\b/.test(values)) {
    return {
      ...column,
      values: oneOf([`int 0 ${largest}`, `${values.startsWith('int') ? 'int' : 'dec'} 0 ${largest}`, '0|0|0|1'], habit),
    };
  }
  if (values.startsWith('names ')) return { ...column, values: `names ${words(8)}` };
  if (values.includes('|'))
    return { ...column, values: oneOf([words(between(2, 6, habit)), words(3), 'int 1 6'], habit) };
  const twin = { date: 'time', time: 'date', id: 'code', code: 'id' }[values.split(' ')[0]];
  return twin ? { ...column, values: twin } : column;
}

const isRepeated = ({ values }: ColumnPlan): boolean =>
  /^(id|code|company|country|region|currency|date|year)/.test(values);

/** For each column, which of its things each row holds. The keys together never repeat. */
function thingsOf(columns: ColumnPlan[], rows: number, first: number, random: Random): number[][] {
  const keys = columns.filter(({ key }) => key).sort((a, b) => Number(b.values === 'id') - Number(a.values === 'id'));
  const leading = keys.length > 1 ? Math.max(1, Math.round(rows ** (0.25 + 0.8 * random()))) : rows;
  const own = columns.map((column) => {
    const place = keys.indexOf(column);
    const pool = isRepeated(column) ? Math.ceil(rows ** (1.3 * random())) : rows * oneOf([0.3, 2, 50, 50], random);
    return Array.from({ length: rows }, (_, row) => {
      if (place < 0) return Math.floor(random() * pool) + (column.values === 'id' ? 0 : first);
      return (
        first +
        (place === 0 ? row % leading : place === keys.length - 1 ? Math.floor(row / leading) : between(0, 3, random))
      );
    });
  });
  return columns.map(
    ({ tiedTo, key }, i) => (!key && tiedTo && own[columns.findIndex(({ field }) => field === tiedTo)]) || own[i],
  );
}

/** @param first The number of the first thing, so that a later edition of a table has other rows. */
export function rowsOf(columns: ColumnPlan[], house: House, count: number, first: number, random: Random): string[][] {
  const things = thingsOf(columns, count, first, random);
  const cells = columns.map((column, position) => {
    const habit = randomFor(house.seed, column.field ?? column.header);
    const seed = between(0, 2 ** 30, habit);
    const fate = column.key || column.values === 'id' ? 1 : random();
    if (fate < house.emptyShare) return [];
    const isScrambled = house.scrambles && /^(names|text|person|company|email|url)/.test(column.values);
    const isOdd = house.oddShare > 0 && habit() < house.oddShare;
    const valueOf: ValueOf = isScrambled
      ? (_, draw) => hex(32, draw)
      : makerOf(isOdd ? odd(column, habit) : column, house, habit);
    const [isConstant, gaps] = [fate < 1.6 * house.emptyShare, fate < 0.25 ? random() : 0];
    return things[position].map((thing) => {
      const nth = isConstant ? 0 : thing;
      return random() < gaps ? '' : valueOf(nth, seededRandom(seed + 7919 * nth));
    });
  });
  return Array.from({ length: count }, (_, row) => cells.map((column) => column[row] ?? ''));
}
