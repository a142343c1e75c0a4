import { execFileSync } from 'node:child_process';
import { delimiter } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { Comparer } from '../../libs/search/src/judging/comparer.ts';
import { Network } from '../../libs/search/src/judging/network.ts';
import { profileOf } from '../../libs/search/src/judging/profile.ts';
import { shippedRanker } from '../../libs/search/src/judging/ranker.ts';
import { CONFIDENT_LOG_ODDS, refined } from '../../libs/search/src/judging/scorer.ts';
import { columnFeatures } from '../../libs/search/src/judging/table-features.ts';
import { trainerPython } from '../../libs/training/src/python-environment.ts';
import { among, day, method, number, serial } from '../quality/lake.ts';
import { repoPath } from '../support/cli.ts';
import { describeNeeding } from '../support/needs.ts';
import { systemPython } from '../support/python.ts';

const SHIFTS = [-4, 0.1, 0.7, 5].flatMap((logOdds) => [-3, -0.2, 0.2, 3].map((shift) => [logOdds, shift]));

const { sign } = await method();
const query = profileOf(await sign('orders', { id: serial, placed: day(2024), total: number(5, 90, 2) }));
const candidate = profileOf(
  await sign('sales', { id: serial, amount: number(5, 200, 2), sold: day(2023), shop: among('Leeds, York') }),
);
const ranker = await shippedRanker('ranker');

describeNeeding({ Python: systemPython }, 'the Python that fits the ranker and the TypeScript that serves it', () => {
  let python: any;
  beforeAll(async () => {
    const comparer = new Comparer(query, ranker, [candidate]);
    const { pairs, features } = comparer.compare(candidate);
    expect(pairs.length).toBeGreaterThan(1);
    const input = JSON.stringify({
      shifts: SHIFTS,
      columns: [...query.columns, ...candidate.columns].map((column) => [...columnFeatures(column, comparer.common)]),
      sides: [...query.columns.map(() => 0), ...candidate.columns.map(() => 1)],
      pairs: pairs.map((pair) => [...pair.features]),
      pairColumns: pairs.map(({ row, column }) => [row, query.columns.length + column]),
      chances: pairs.map(({ chance }) => chance),
      tables: [features],
    });
    const env = {
      ...process.env,
      PYTHONPATH: ['recipes/python', 'apps/trainer/python'].map((path) => repoPath(path)).join(delimiter),
    };
    python = JSON.parse(
      execFileSync(await trainerPython(), [repoPath('test/training/ranker_peer.py')], { input, env }).toString(),
    );
  });

  it('draw the line of confidence at one place, and refine scores alike', () => {
    expect(python.confidentLogOdds).toBeCloseTo(CONFIDENT_LOG_ODDS, 6);
    expect(python.refined).toEqual(SHIFTS.map(([logOdds, shift]) => expect.closeTo(refined(logOdds, shift), 4)));
  });

  it('give a pair of tables the same log-odds from the same weights', () => {
    const fitted = Object.entries(python.networks).map(([name, layers]) => [name, new Network(layers as any)]);
    const comparer = new Comparer(query, { ...ranker, ...Object.fromEntries(fitted) }, [candidate]);
    expect(comparer.compare(candidate).logOdds).toBeCloseTo(python.logOdds, 4);
  });
});
