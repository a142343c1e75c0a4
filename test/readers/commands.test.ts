import { join } from 'node:path';
import { expect, test } from 'vitest';
import { jsonLines, tablekin } from '../support/cli.ts';
import { scratchFolder } from '../support/scratch.ts';

const CSV = 'item,units\nTent,2\nHat,7\n';

test('index prints its errors and counts its warnings by kind, unless --verbose asks for each', async () => {
  const titled = Array.from({ length: 12 }, (_, i) => [`t${i + 10}.csv`, `Stock\n\n${CSV}Total,9\n`]);
  const lake = scratchFolder({ ...Object.fromEntries(titled), 'bare.csv': '1,2\n7,3\n5,9\n', 'bad.csv': '%PDF-1.7' });
  const index = (...flags: string[]) => tablekin(['index', lake, '--data', scratchFolder(), ...flags]);
  const linesOf = ({ stderr }: { stderr: string }) =>
    stderr.split('\n').filter((line) => /^(warning|error| {2})/.test(line));

  const quiet = await index();
  expect(quiet).toMatchObject({ code: 1, stdout: expect.stringContaining('Indexed 13 tables') });
  expect(linesOf(quiet)).toEqual([
    expect.stringMatching(/^warning: 13 tables .*--verbose/),
    expect.stringMatching(/^ {2}12 {2}titles.* skipped \(such as .*t10\.csv\)$/),
    expect.stringMatching(/^ {3}1 {2}a missing or doubtful header \(.*bare\.csv\)$/),
    expect.stringMatching(/^error: .*bad\.csv: the file is a PDF/),
  ]);
  const verbose = linesOf(await index('--verbose'));
  expect(verbose).toHaveLength(12 * 2 + 2);
  expect(verbose).toContainEqual(expect.stringMatching(/t21\.csv: 1 row of totals.*line 6/));
});

test('a new rule or exclusion takes effect at the next index, and inspect shows the rule', async () => {
  const lake = scratchFolder({ 'a.csv': 'key=value\ncolour=red\n', 'b.csv': CSV, 'old/c.csv': CSV });
  const data = ['--data', scratchFolder()];
  expect((await tablekin(['index', lake, ...data])).stdout).toContain('Indexed 3 tables');
  const yaml = "readRules:\n  - path: a.csv\n    delimiter: '='\n    types: {value: text}\nexcludeFiles: ['old/**']\n";
  const config = ['--config', join(scratchFolder({ 'c.yaml': yaml }), 'c.yaml')];
  expect((await tablekin(['index', lake, ...data, ...config])).stdout).toMatch(
    /Indexed 1 table .*1 unchanged, 1 removed/,
  );

  const { stdout } = await tablekin(['inspect', lake, ...config]);
  expect(stdout.match(/rule.*/g)).toEqual(['rule a.csv: delimiter "=", types {"value":"text"}']);
  const [a, b] = jsonLines((await tablekin(['inspect', lake, '--json', ...config])).stdout);
  expect([a.rules, b.rules]).toEqual([[{ path: 'a.csv', delimiter: '=', types: { value: 'text' } }], undefined]);
});
