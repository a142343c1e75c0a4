import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, expect, it } from 'vitest';
import { loadEncoder } from '#libs/encoder';
import { readBytes } from '#libs/readers';
import { buildSketch } from '#libs/tables';
import { completeModel } from '../../libs/training/src/candidate.ts';
import { PYTHON_FOLDER, trainerPython } from '../../libs/training/src/python-environment.ts';
import { writeViews } from '../../libs/training/src/view-files.ts';
import { repoPath } from '../support/cli.ts';
import { describeNeeding } from '../support/needs.ts';
import { pythonWith, systemPython } from '../support/python.ts';
import { scratchFolder } from '../support/scratch.ts';
import { tableOf } from './lake.ts';

const STARTER = repoPath('models/starter');
const TEXTS = [
  'Acme Holdings Ltd.',
  '£1,204.50 (est.)',
  '2024-03-01T09:30:00Z',
  "O'Brien & Søn — Zürich/Łódź",
  'İSTANBUL ΑΘΗΝΑ οδός Straße',
  '東京都 서울 القاهرة',
  'user_id=7;a@b.org\ttab\u00a0space\u200bzero',
  '🙂 ½ ™ ｆｕｌｌ',
  'x'.repeat(120),
];

const dot = (a: Float32Array, b: number[]) => a.reduce((sum, value, i) => sum + value * b[i], 0);

async function run(program: string, args: string[], env = {}) {
  const options = { cwd: PYTHON_FOLDER, env: { ...process.env, OMP_NUM_THREADS: '1', HF_HUB_OFFLINE: '1', ...env } };
  return promisify(execFile)(program, args, options).then(
    ({ stdout }) => stdout,
    ({ stdout, stderr }) => expect.fail(`${stdout}${stderr}`),
  );
}

describeNeeding({ Python: systemPython }, "the trainer's Python", () => {
  let python: string;
  let tools: string;
  beforeAll(async () => {
    [python, tools] = [await trainerPython(), await pythonWith('pytest')];
  });

  it('passes its own tests', async () => {
    const packages = await run(tools, ['-c', 'import site; print(site.getsitepackages()[0])']);
    const report = await run(python, ['-m', 'pytest', '-q', 'tests'], { PYTHONPATH: packages.trim() });
    expect(report).toMatch(/\d+ passed in/);
  });

  it('agrees with the served model on tokens and vectors', async () => {
    const folder = scratchFolder();
    const starter = await loadEncoder(STARTER);
    const sequences = await Promise.all(
      [0, 1, 2, 3].map(async (number) => {
        const [{ sample }] = await readBytes(Buffer.from(tableOf(number).csv), 'table.csv');
        const sketch = buildSketch(sample);
        const narrowed = { ...sketch, columns: sketch.columns.slice(number % 3) };
        return starter.serialise(narrowed, { headers: true, maxTokens: 256 });
      }),
    );
    const states = await Promise.all(sequences.map((sequence) => starter.columnStates(sequence)));
    const tokenViews = states.map(({ tokenCounts }, i) => ({
      tokenCounts,
      data: Int32Array.from(sequences[i].tokens),
    }));
    await writeViews(folder, 'tokens', [tokenViews]);
    await writeViews(folder, 'states', [states.map(({ tokenCounts, columns }) => ({ tokenCounts, data: columns }))]);
    writeFileSync(join(folder, 'texts.json'), JSON.stringify(TEXTS));

    const output = await run(python, [repoPath('test/training/reference.py'), folder], { PYTHONPATH: PYTHON_FOLDER });
    const reference = JSON.parse(output);
    await completeModel(folder, STARTER, 'scrambled');
    const scrambled = await loadEncoder(folder);

    expect(TEXTS.map((text) => starter.vocabulary.tokenise(text))).toEqual(reference.tokens);
    for (const [i, columns] of states.entries()) {
      const [plain, changed] = [await starter.tableVector(columns), await scrambled.tableVector(columns)];
      // The served backbone is quantised and Python's is not. The heads are the same numbers.
      expect(dot(plain, reference.untrained[i])).toBeGreaterThan(0.98);
      expect(dot(changed, reference.scrambled[i])).toBeCloseTo(1, 5);
      expect(dot(plain, reference.scrambled[i])).toBeLessThan(0.8);
    }
    await Promise.all([starter.close(), scrambled.close()]);
  });
});
