// Time and peak memory of `tablekin inspect` on files of 500 MB and 5 GB, and on decompression bombs.
// node dist/bench/large-files.js [--megabytes 500] [--python <with pyarrow>]. It needs 5 GB of temporary disk.
import { execFileSync, spawnSync } from 'node:child_process';
import { appendFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { gzipSync } from 'node:zlib';
import { seededRandom, stopwatch } from '#libs/common';
import { CLI, temporaryFolder } from './harness/processes.js';
import { percentile, printTable } from './harness/report.js';

const { values: flags } = parseArgs({
  options: { megabytes: { type: 'string', default: '500' }, python: { type: 'string', default: 'python3' } },
});
const LIMITS = { seconds: 3, megabytes: 500, growth: 2 };
const RUNS = 3;
const REPORT_PEAK = 'data:text/javascript,process.on("exit",()=>console.error("peak",process.resourceUsage().maxRSS))';
const folder = temporaryFolder();

// The same block of rows is written again and again, which a reader cannot take advantage of.
const PARQUET_WRITER = `
import io, sys, pyarrow as pa, pyarrow.csv, pyarrow.parquet as pq
source, target, size, group_rows = sys.argv[1:]
block, probe = pyarrow.csv.read_csv(source), io.BytesIO()
options = {'use_dictionary': ['department', 'paid_on', 'quantity']}
pq.write_table(block, probe, **options)
pq.write_table(pa.concat_tables([block] * -(-int(size) // probe.tell())), target, row_group_size=int(group_rows), **options)
`;

interface Cost {
  seconds: number;
  megabytes: number;
}

function rowsOfCsv(count: number): string {
  const random = seededRandom(1);
  const below = (limit: number): number => Math.floor(random() * limit);
  const word = (): string => below(2 ** 50).toString(36);
  const row = (): string =>
    [
      below(1e12),
      `2025-0${1 + below(9)}-${10 + below(19)}`,
      `Department ${below(40)}`,
      word(),
      below(1e7) / 100,
      below(50),
      word() + word(),
      Array.from({ length: 6 }, word).join(' '),
    ].join();
  return Array.from({ length: count }, () => `${row()}\n`).join('');
}

function measure(path: string, expected: RegExp): Cost {
  const runs = Array.from({ length: RUNS }, (): Cost => {
    const elapsed = stopwatch();
    const { stdout, stderr } = spawnSync(process.execPath, ['--import', REPORT_PEAK, CLI, 'inspect', path], {
      encoding: 'utf8',
    });
    if (!expected.test(stdout + stderr)) throw new Error(`Unexpected result for ${path}:\n${stdout}${stderr}`);
    if (stdout.includes('warning:')) console.error(stdout);
    return { seconds: elapsed(), megabytes: Number(/peak (\d+)/.exec(stderr)![1]) / 1024 };
  });
  return {
    seconds: percentile(
      runs.map(({ seconds }) => seconds),
      0.5,
    ),
    megabytes: Math.max(...runs.map(({ megabytes }) => megabytes)),
  };
}

const results: Record<string, string | number>[] = [];

function report(file: string, write: (path: string) => void, expected: RegExp, smaller?: Cost): Cost {
  const path = join(folder, 'measured');
  write(path);
  const cost = measure(path, expected);
  const within = (key: keyof Cost): boolean =>
    cost[key] < Math.min(LIMITS[key], (smaller?.[key] ?? Infinity) * LIMITS.growth);
  const met = within('seconds') && within('megabytes');
  results.push({
    File: file,
    'Size (MB)': statSync(path).size / 1e6,
    Seconds: cost.seconds,
    'Peak MB': Math.round(cost.megabytes),
    Target: met ? 'met' : 'MISSED',
  });
  if (!met) process.exitCode = 1;
  rmSync(path);
  return cost;
}

function compareSizes(file: string, write: (path: string, bytes: number) => void): void {
  const bytes = Number(flags.megabytes) * 1e6;
  const smaller = report(file, (path) => write(path, bytes), /rows read of about/);
  report(file, (path) => write(path, 10 * bytes), /rows read of about/, smaller);
}

const header = 'id,paid_on,department,reference,amount,quantity,supplier,description\n';
const block = Buffer.from(rowsOfCsv(100_000));
const blockPath = join(folder, 'block.csv');
writeFileSync(blockPath, Buffer.concat([Buffer.from(header), block]));

const parquet = (groupRows: number) => (path: string, bytes: number) =>
  execFileSync(flags.python, ['-c', PARQUET_WRITER, blockPath, path, `${bytes}`, `${groupRows}`], { stdio: 'inherit' });

report('CSV of ten rows (baseline)', (path) => writeFileSync(path, header + rowsOfCsv(10)), /10 rows/);
compareSizes('CSV', (path, bytes) => {
  writeFileSync(path, header);
  for (let written = 0; written < bytes; written += block.length) appendFileSync(path, block);
});
compareSizes('Parquet, row groups of 500,000 rows', parquet(500_000));
compareSizes('Parquet, one row group', parquet(2 ** 26));

const gzipBomb = Buffer.concat(Array<Buffer>(100).fill(gzipSync(Buffer.alloc(1e8, '1,2\n'))));
report('gzip bomb of 10 GB', (path) => writeFileSync(path, gzipBomb), /decompression bomb/);
// A frame with a 1 GB window, and blocks of four bytes that each repeat one character for 128 KB.
const zstdBomb = Buffer.from(`28b52ffd00a0${'02001061'.repeat(80_000)}03001061`, 'hex');
report('zstd bomb of 10 GB', (path) => writeFileSync(path, zstdBomb), /decompression bomb/);

printTable(`Whole command, median time and highest peak of ${RUNS} runs, with the file freshly written`, results);
