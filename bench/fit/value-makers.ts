import { faker } from '@faker-js/faker/locale/en';
import { type Random, shuffled } from '#libs/common';

/** Gives the cell of a row. */
export type Maker = (row: number) => string;

export const oneOf = <T>(items: readonly T[], random: Random): T => items[Math.floor(random() * items.length)];
export const between = (low: number, high: number, random: Random): number =>
  low + Math.floor(random() * (high - low + 1));

const DAY_MS = 86_400_000;
const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'];
const DATE_STYLES: ((year: string, month: string, day: string) => string)[] = [
  (year, month, day) => `${year}-${month}-${day}`,
  (year, month, day) => `${year}-${month}-${day}`,
  (year, month, day) => `${day}/${month}/${year}`,
  (year, month, day) => `${Number(month)}/${Number(day)}/${year}`,
  (year, month, day) => `${day}-${MONTHS[Number(month) - 1]}-${year.slice(2)}`,
  (year, month, day) => `${day} ${MONTHS[Number(month) - 1]} ${year}`,
];

/** Follows a path such as `airline.airport.iataCode` through Faker, calling each method on the way. */
export function fake(path: string, random: Random): string {
  faker.seed(between(0, 2 ** 31, random));
  const follow = (holder: unknown, key: string): unknown => {
    const member = (holder as Record<string, unknown>)[key];
    return typeof member === 'function' ? member.call(holder) : member;
  };
  return String(path.split('.').reduce(follow, faker));
}

function favouringFirst(pool: string[], draw: Random): Maker {
  return () => pool[Math.floor(draw() ** 1.6 * pool.length)];
}

function numberMaker(kind: string, [low, high]: number[], habit: Random, draw: Random): Maker {
  const stretch = 0.7 + 0.6 * habit();
  const bell = (): number => (draw() + draw()) / 2;
  if (kind === 'whole') return () => String(Math.round(low + (high - low) * Math.min(1, stretch * bell() ** 1.3)));
  if (kind === 'money') {
    const sign = oneOf(['', '', '', '£', '$'], habit);
    const digits = low >= 10_000 ? 0 : 2;
    const useGrouping = habit() < 0.35;
    const style = new Intl.NumberFormat('en', {
      useGrouping,
      minimumFractionDigits: digits,
      maximumFractionDigits: digits,
    });
    const scale = stretch ** 5;
    return () => sign + style.format(scale * low * (high / low) ** bell());
  }
  const digits = between(1, 3, habit);
  return () => (low + (high - low) * stretch * (kind === 'skewed' ? draw() ** 3 : bell())).toFixed(digits);
}

function dateMaker(withTime: boolean, habit: Random, draw: Random): Maker {
  const style = oneOf(DATE_STYLES, habit);
  const days = oneOf([30, 90, 365, 1500], habit);
  const start = Date.UTC(between(2016, 2023, habit), 0) + between(0, 2, draw) * days * DAY_MS;
  return () => {
    const [year, month, day, time] = new Date(start + draw() * days * DAY_MS).toISOString().split(/[-T.]/);
    return style(year, month, day) + (withTime ? ` ${time}` : '');
  };
}

/**
 * @param recipe A value from kinds.yaml.
 * @param habit Decides what stays the same across a publisher's tables: formats, ranges and pools of values.
 * @param draw Decides the cells.
 */
export function makerOf(recipe: string, habit: Random, draw: Random): Maker {
  const [kind, ...words] = recipe.split(' ');
  const options = words.join(' ').split(', ');
  const pool = (size: number): string[] => Array.from({ length: size }, () => fake(words[0], habit));
  switch (kind) {
    case 'fake':
      return favouringFirst(pool(between(6, 60, habit)), draw);
    case 'unique': {
      const known = shuffled(pool(60), draw);
      return (row) => known[row] ?? fake(words[0], draw);
    }
    case 'constant':
      return favouringFirst(pool(1), draw);
    case 'pick':
      return favouringFirst(
        shuffled(options, habit).slice(0, Math.max(2, options.length * (0.2 + 0.7 * habit() ** 2))),
        draw,
      );
    case 'suffixed':
      return () => `${fake('location.city', draw)} ${oneOf(options, draw)}`;
    case 'blank':
      return () => '';
    case 'flag':
      return favouringFirst(oneOf(['yes no', 'true false', 'Y N', '1 0'], habit).split(' '), draw);
    case 'serial': {
      const first = oneOf([1, 1, 1, 101, 1001], habit);
      return (row) => String(first + row);
    }
    case 'year': {
      const first = between(1995, 2018, habit);
      return () => String(between(first, 2024, draw));
    }
    case 'code': {
      const prefix =
        habit() < 0.3 ? '' : fake('string.alpha', habit).toUpperCase() + oneOf(['', '-', 'X-', 'N'], habit);
      const lowest = 10 ** between(2, 7, habit);
      return () => prefix + between(lowest, 3 * lowest, draw);
    }
    case 'time':
      return () => new Date(between(1200, 15_000, draw) * 1000).toISOString().slice(11, 19);
    case 'date':
    case 'timestamp':
      return dateMaker(kind === 'timestamp', habit, draw);
    case 'whole':
    case 'money':
    case 'real':
    case 'skewed':
      return numberMaker(kind, words.map(Number), habit, draw);
    default:
      throw new Error(`kinds.yaml: there is no maker called ${kind}`);
  }
}
