import { hashText } from '#libs/common';
import type { TableRecord } from '#libs/tables';

const YEAR = '(?:19|20)\\d\\d';
const MONTH = '(?:0[1-9]|1[0-2])';
const MONTH_NAME =
  '(?<![a-z])(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)(?![a-z])';
const GAP = '[-_./ ]';
const TIME = `(?:[t_ -]?\\d\\d(?:[-_:.]?\\d\\d){0,2}z?)?`;
const DATE_FORMS = [
  `${YEAR}${GAP}\\d\\d?${GAP}\\d\\d?${TIME}`,
  `${YEAR}${MONTH}[0-3]\\d${TIME}`,
  `\\d\\d?${GAP}\\d\\d?${GAP}${YEAR}`,
  `(?:\\d\\d?${GAP}?)?${MONTH_NAME}${GAP}?(?:\\d\\d?${GAP})?${YEAR}`,
  `${YEAR}${GAP}?(?:${MONTH_NAME}(?:${GAP}?\\d\\d?)?|${MONTH}|w\\d\\d?)`,
  '1\\d{9}(?:\\d{3})?',
];
const DATE = new RegExp(`(?<!\\d)(?:${DATE_FORMS.join('|')})(?!\\d)`, 'g');
const NUMBER = /\d+/g;
const BLANK = '\0';

/** Names that differ by a date are a run from three tables on, counting the query. */
const SHORTEST_DATED_RUN = 3;
/** A bare number may be a year or a region, whose tables people want to see: only a long run of those is one. */
const SHORTEST_NUMBERED_RUN = 11;

/** What a table shares with the rest of its run, if it is in one. */
interface Patterns {
  dated?: string;
  numbered?: string;
}

function patternsOf({ platform, namespace, name, columns }: TableRecord): Patterns {
  const schema = [...columns].sort().join('\0');
  const [folder, file] = [namespace, name].map((part) => part.toLowerCase().replace(DATE, BLANK));
  const keyFor = (pattern: string): string | undefined =>
    `${folder}${pattern}`.includes(BLANK) ? [platform, folder, pattern, schema].join('\n') : undefined;
  return { dated: keyFor(file), numbered: keyFor(file.replace(NUMBER, BLANK)) };
}

/** One table, or a run of snapshots of one. */
export interface Group<T> {
  /** Set for a run. It stays the same as the run grows. */
  id?: string;
  members: T[];
}

function tally(keys: (string | undefined)[]): (key: string | undefined) => number {
  const counts = new Map<string | undefined, number>();
  for (const key of keys) if (key) counts.set(key, (counts.get(key) ?? 0) + 1);
  return (key) => counts.get(key) ?? 0;
}

/**
 * Gathers runs of snapshots: tables with the same columns whose names or folders differ only by a date, or whose names
 * differ only by a number. Groups and their members keep the order of `tables`.
 */
export function groupSnapshots<T extends { table: TableRecord }>(query: TableRecord, tables: T[]): Group<T>[] {
  const patterns = [...tables.map(({ table }) => table), query].map(patternsOf);
  const dated = tally(patterns.map((pattern) => pattern.dated));
  const numbered = tally(patterns.map((pattern) => pattern.numbered));
  const runOf = (pattern: Patterns): string | undefined => {
    if (dated(pattern.dated) >= SHORTEST_DATED_RUN) return pattern.dated;
    return numbered(pattern.numbered) >= SHORTEST_NUMBERED_RUN ? pattern.numbered : undefined;
  };
  const groups = new Map<string | number, Group<T>>();
  tables.forEach((table, i) => {
    const run = runOf(patterns[i]);
    const group = groups.get(run ?? i) ?? { id: run && `snapshots-${hashText(run).toString(36)}`, members: [] };
    groups.set(run ?? i, group);
    group.members.push(table);
  });
  return [...groups.values()];
}
