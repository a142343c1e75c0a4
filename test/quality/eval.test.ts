import { readdirSync } from 'node:fs';
import { expect, it } from 'vitest';
import { tablekin } from '../support/cli.ts';
import { scratchFolder } from '../support/scratch.ts';

const trees = (...names: string[]) =>
  `species,height_m,street\n${names.map((name, i) => `${name},${9 + i}.5,Mill Lane`).join('\n')}\n`;

const FILES = {
  'lake/more trees.csv': trees('oak', 'ash', 'lime', 'beech'),
  'lake/logins.csv': 'user,ip,ok\nann,10.0.0.1,true\nbo,10.0.0.7,false\n',
  'queries/trees.csv': trees('ash', 'oak', 'birch'),
  'queries/quakes.csv': 'magnitude,depth_km\n4.5,120\n6.1,33\n',
};
const setWith = (relevant: string, files = {}) => {
  const columns = { [relevant]: [0, 1, 2].map((column) => [column, column]) };
  const queries = { 'trees.csv': { relevant: [relevant], columns }, 'quakes.csv': { relevant: [] } };
  return scratchFolder({ ...FILES, ...files, 'truth.json': JSON.stringify({ k: 2, queries }) });
};

it("scores a labelled set, and leaves the user's index alone", async () => {
  const data = scratchFolder();
  const env = { TABLEKIN_QDRANT_URL: 'http://127.0.0.1:9' };
  const { code, stdout } = await tablekin(['eval', setWith('more trees.csv'), '--json', '--data', data], env);
  expect(code).toBe(0);
  expect(JSON.parse(stdout)).toEqual({
    precision: 0.5,
    recall: 1,
    map: 0.75,
    ap: 1,
    shownPrecision: 1,
    shownRecall: 1,
    shownF1: 1,
    silent: 1,
    columnRecall: 1,
  });
  expect(readdirSync(data)).toEqual([]);
});

it('names an unreadable file, and still gives the figures', async () => {
  const set = setWith('more trees.csv', { 'lake/empty.csv': '' });
  const { code, stdout, stderr } = await tablekin(['eval', set, '--method', 'tactus']);
  expect(code).toBe(1);
  expect(stderr).toContain('lake/empty.csv');
  expect(stdout).toMatch(/2 queries against 2 tables[^]*\bap +1\.0000/);
});

it.each([
  ['a misspelt label', () => setWith('more tres.csv'), 'names more tres.csv, which is not in'],
  ['a folder that is no set', () => scratchFolder(), 'A labelled set has lake/, queries/ and truth.json'],
  [
    'a malformed truth',
    () => scratchFolder({ 'truth.json': '{"k":10,"queries":{"q.csv":{}}}' }),
    'queries.q.csv.relevant',
  ],
])('refuses %s', async (_, set, message) => {
  const { code, stderr } = await tablekin(['eval', set()]);
  expect(code).not.toBe(0);
  expect(stderr).toContain(message);
});
