import { describe, expect, it } from 'vitest';
import { Lineage } from './lineage.js';
import { review } from './review.js';

function inMemory() {
  const held = new Map<string, unknown>();
  const documents = {
    get: async (key: string) => held.get(key) ?? null,
    put: async (key: string, value: unknown) => void held.set(key, value),
    delete: async (key: string) => void held.delete(key),
  };
  return new Lineage({ documents: () => documents } as any);
}

describe('Lineage', () => {
  it('follows sources through several steps and through siblings, and no further', async () => {
    const lineage = inMemory();
    await lineage.set('mart', { siblings: ['dbt.mart'] });
    await lineage.set('dbt.mart', { upstreams: ['staging'], siblings: ['mart'] });
    await lineage.set('staging', { upstreams: ['raw', 'staging'] });
    await lineage.set('report', { upstreams: ['raw'] });
    const kinship = await lineage.among(['raw', 'mart', 'dbt.mart', 'report']);
    const told = [
      kinship('mart', 'raw'),
      kinship('raw', 'mart'),
      kinship('mart', 'dbt.mart'),
      kinship('mart', 'report'),
    ];
    expect(told).toEqual(['upstream', 'downstream', 'sibling', undefined]);
  });

  it('tells of both ends of a link, and only when it changes', async () => {
    const [lineage, heard] = [inMemory(), [] as string[][]];
    lineage.onChange(async (ids) => void heard.push(ids));
    for (const upstreams of [[], ['a'], ['a'], []]) await lineage.set('b', { upstreams });
    expect(heard).toEqual(Array(2).fill(['b', 'a']));
  });

  it('makes a repeat of a table whose overlap is unknown, unless that is the larger', () => {
    const table = (totalRows: number): any => ({ columns: [], totalRows, layout: { format: 'parquet' } });
    const reviewed = (rows: number, lineage?: 'downstream' | 'sibling') =>
      review(table(100), { table: table(rows), columns: [] } as any, { lineage });
    expect(
      [reviewed(40), reviewed(40, 'downstream'), reviewed(400, 'downstream')].map(({ repeats }) => repeats),
    ).toEqual([false, true, false]);
    expect(reviewed(0, 'sibling')).toMatchObject({ repeats: true, overlap: { query: 1, candidate: 1 } });
  });
});
