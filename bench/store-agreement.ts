// Indexes a set into both stores through the command line, and compares the top 10 of each of its queries.
//   TABLEKIN_QDRANT_URL=http://127.0.0.1:6333 node dist/bench/store-agreement.js ../shared/bench/web
// It leaves collections named tablekin-agreement_* on the server. Exits with 1 if the stores differ beyond ties.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { packagePath } from '#libs/common';

interface Answer {
  table: { id: string };
  suggestions: { table: { id: string }; score: number }[];
}

const [set] = process.argv.slice(2);
const { TABLEKIN_QDRANT_URL, ...withoutQdrant } = process.env;
if (!set || !TABLEKIN_QDRANT_URL) {
  console.error('Usage: TABLEKIN_QDRANT_URL=<url> node dist/bench/store-agreement.js <set folder>');
  process.exit(2);
}

const filesIn = (folder: string): string[] => readdirSync(folder).map((name) => join(folder, name));

function answersOf(data: string, env: NodeJS.ProcessEnv): Answer[] {
  const run = (...args: string[]): string => {
    const options = { env, encoding: 'utf8' as const, maxBuffer: 2 ** 30 };
    const { status, stdout, stderr } = spawnSync(
      process.execPath,
      [packagePath('bin/tablekin.js'), ...args, '--data', data],
      options,
    );
    if (status !== 0) throw new Error(`tablekin ${args[0]} failed:\n${stderr}`);
    return stdout;
  };
  process.stdout.write(run('index', join(set, 'lake')));
  const lines = run('suggest', ...filesIn(join(set, 'queries')), '-k', '10', '--all', '--json')
    .trim()
    .split('\n');
  return lines.map((line) => JSON.parse(line) as Answer);
}

const folder = mkdtempSync(join(tmpdir(), 'tablekin-bench-'));
try {
  const embedded = answersOf(join(folder, 'embedded'), withoutQdrant);
  const qdrant = answersOf(join(folder, 'qdrant'), { ...process.env, TABLEKIN_QDRANT_PREFIX: 'tablekin-agreement' });
  const agreeing = (view: (each: Answer['suggestions'][number]) => unknown): number =>
    embedded.filter(
      ({ suggestions }, i) =>
        JSON.stringify(suggestions.map(view)) === JSON.stringify(qdrant[i]?.suggestions.map(view)),
    ).length;
  const tiesAside = agreeing(({ score }) => score);
  const bytes = filesIn(join(folder, 'embedded')).reduce((sum, file) => sum + statSync(file).size, 0);

  console.log(
    `Same tables, order and scores: ${agreeing(({ table, score }) => [table.id, score])} of ${embedded.length} queries`,
  );
  console.log(`Same scores, so the same but for ties: ${tiesAside} of ${embedded.length}`);
  console.log(`Embedded store: ${(bytes / filesIn(join(set, 'lake')).length / 1000).toFixed(1)} KB a table`);
  process.exitCode = tiesAside === embedded.length ? 0 : 1;
} finally {
  rmSync(folder, { recursive: true, force: true });
}
