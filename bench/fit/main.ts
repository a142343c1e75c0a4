// Fits models/ranker/ranker.json. Its card says how to run this.
import { mkdirSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { packagePath } from '#libs/common';
import { type Ranker, rankerFrom } from '../../libs/search/src/judging/ranker.js';
import { Corpus } from './corpus.js';
import { generatedTables } from './generated-lake.js';
import { writeSet } from './made-set.js';
import { fittedRankers, Matrices, type Stage } from './matrices.js';
import { slicedTables } from './sliced-lake.js';
import { spendingTables } from './spending-lake.js';
import { writeCloseness, writeColumnPairs, writeContexts, writeTablePairs } from './stages.js';

const USAGE = 'usage: main.js --bench FOLDER --vega FOLDER [--work FOLDER] [--python PATH] [step...]';

const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    bench: { type: 'string' },
    vega: { type: 'string' },
    work: { type: 'string', default: packagePath('.cache/fit') },
    python: { type: 'string', default: 'python3' },
  },
});
const { bench, vega, python } = options;
if (!bench || !vega) throw new Error(USAGE);
const corpus = new Corpus(bench, resolve(options.work));

const rankersAfter = async (stage: Stage): Promise<Ranker[]> =>
  fittedRankers(corpus.workFolder, await corpus.centre(), stage).map(rankerFrom);

async function fit(stage: Stage, write: (out: Matrices) => Promise<void>): Promise<void> {
  const out = new Matrices(corpus.workFolder, stage);
  await write(out);
  out.fit(python);
}

const STEPS: Record<string, () => Promise<void>> = {
  async sets() {
    await writeSet(corpus.folderOf('generated'), generatedTables());
    await writeSet(corpus.folderOf('sliced'), await slicedTables(vega));
    const spending = await spendingTables(corpus.folderOf('messy'));
    await writeSet(corpus.folderOf('spending'), spending, { step: 1, columnsComplete: false });
  },
  columns: () => fit('columns', (out) => writeColumnPairs(corpus, out)),
  tables: () => fit('tables', async (out) => writeTablePairs(corpus, out, await rankersAfter('columns'))),
  context: () => fit('context', async (out) => writeContexts(corpus, out, await rankersAfter('tables'))),
  closeness: () => fit('closeness', async (out) => writeCloseness(corpus, out, await rankersAfter('context'))),
  async publish() {
    const ranker = fittedRankers(corpus.workFolder, await corpus.centre(), 'closeness').at(-1);
    mkdirSync(packagePath('models/ranker'), { recursive: true });
    writeFileSync(packagePath('models/ranker/ranker.json'), `${JSON.stringify(ranker)}\n`);
  },
};

for (const step of positionals.length > 0 ? positionals : Object.keys(STEPS)) {
  if (!(step in STEPS)) throw new Error(`${USAGE}\nThe steps are ${Object.keys(STEPS).join(', ')}.`);
  const started = performance.now();
  await STEPS[step]();
  console.error(`${step}: ${((performance.now() - started) / 1000).toFixed(0)} s`);
}
