import { expect } from 'vitest';
import { call, example, tablePath } from '../support/api.ts';

/** An example table as a catalog would hold its samples. */
function sampled(name: string, width?: number) {
  const [columns, ...rows] = example(name)
    .toString()
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(',', width));
  return { columns, rows };
}

export const csvOf = ({ columns, rows }: ReturnType<typeof sampled>) =>
  Buffer.from([columns, ...rows].map((row) => `${row.join(',')}\n`).join(''));

export const SPRING = sampled('finance/payments-spring.csv');
/** With the same columns as in spring, so that any sound method pairs the two. */
export const SUMMER = sampled('finance/payments-summer.csv', SPRING.columns.length);
export const WEATHER = sampled('weather/harbour-station.csv');

/** Looks into a running server that needs no token. */
export function lakeAt(url: string) {
  const table = async (id: string) => {
    const { status, body } = await call(url, 'GET', tablePath(id));
    return status === 200 ? body : null;
  };
  return {
    table,
    until: (id: string) => expect.poll(() => table(id)),
    /** The names of the columns whose values are in the sketch. */
    columnsWithValues: async (id: string) =>
      (await table(id))?.profile.filter(({ values }: any) => values.top.length > 0).map(({ name }: any) => name),
    ids: async () => (await call(url, 'GET', '/v1/tables')).body.tables.map(({ id }: any) => id).sort(),
    suggestions: async (id: string, query = '') =>
      (await call(url, 'GET', tablePath(id, 'suggestions') + query)).body.suggestions,
    /** The sum of the counters whose lines hold all the given words. */
    counted: async (...words: string[]) =>
      (await call(url, 'GET', '/metrics')).text
        .split('\n')
        .filter((line) => !line.startsWith('#') && words.every((word) => line.includes(word)))
        .reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0),
  };
}

export const without = (columns: string[], name: string) => columns.filter((column) => column !== name);

export const s3Record = (eventName: string, bucket: string, key: string) => ({
  eventVersion: '2.0',
  eventName,
  s3: { bucket: { name: bucket }, object: { key: encodeURIComponent(key).replaceAll('%20', '+') } },
});
