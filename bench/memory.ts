// Floods a server with the costliest bodies that its limits allow, and reports its peak memory and slowest probe.
// It reads /proc, so it needs Linux. Usage: npm run bench -- memory [part of a case's name]
import { readFileSync } from 'node:fs';
import { request } from 'node:http';
import { gzipSync } from 'node:zlib';
import { packagePath, pause, stopwatch } from '#libs/common';
import { startServe, temporaryFolder } from './harness/processes.js';
import { printTable } from './harness/report.js';

const MIB = 2 ** 20;
const POD_LIMIT_MIB = Number(
  /limits: \{ memory: (\d+)Mi/.exec(readFileSync(packagePath('deploy/kubernetes/base/api.yaml'), 'utf8'))![1],
);

interface Load {
  path: string;
  body: Buffer;
  headers: Record<string, string>;
  copies: number;
}

const JSON_TYPE = { 'content-type': 'application/json' };
const list = (item: string, mebibytes: number): string =>
  `[${`${item},`.repeat((mebibytes * MIB) / (item.length + 1))}${item}]`;

function table(columns: string[], rows: string, copies: number): Load {
  const body = Buffer.from(`{"columns":${JSON.stringify(columns)},"rows":${rows}}`);
  return { path: '/v1/suggestions', body, headers: JSON_TYPE, copies };
}

const wideRows = (count: number): string[][] =>
  Array.from({ length: count }, (_, row) =>
    Array.from({ length: 100 }, (_, column) => `w${(row * 7919 + column * 31) % 99_991}x${column}`),
  );
const WIDE = wideRows(12_000);
const csv = `${WIDE.map((row) => row.join(',')).join('\n')}\n`;
const lineage = gzipSync(`{"inputs":${list('{"a":"twenty-eight characters long"}', 8)}}`);

const LOADS: Record<string, Load> = {
  'Rows that are not lists, 15 MiB': table(['a'], list('1', 15), 16),
  'Four million one-cell rows': table(['a'], list('[1]', 15.9), 16),
  'Tables of a million distinct cells, 14 MiB': table(WIDE[0], JSON.stringify(WIDE), 16),
  'Five million empty objects': table(['a'], `[${list('{}', 15)}]`, 16),
  'CSV files, 60 MiB': {
    path: '/v1/suggestions',
    body: Buffer.from(csv.repeat((60 * MIB) / csv.length)),
    headers: { 'content-type': 'text/csv' },
    copies: 8,
  },
  'Gzipped events that unpack to 8 MiB': {
    path: '/api/v1/lineage',
    body: lineage,
    headers: { ...JSON_TYPE, 'content-encoding': 'gzip' },
    copies: 64,
  },
};

/** Not by `fetch`, which copies each body and so would hold up this process's own probes. */
function post(url: string, { path, body, headers }: Load): Promise<number | string> {
  return new Promise((resolve) => {
    const sent = request(url + path, { method: 'POST', headers, agent: false }, (answer) => {
      answer.resume().on('close', () => resolve(answer.statusCode!));
    });
    sent.on('error', () => resolve('cut')).end(body);
  });
}

async function flood(name: string, loads: Load[]): Promise<Record<string, string | number>> {
  const server = await startServe(temporaryFolder(), { TABLEKIN_WORKERS: '2' });
  const statuses = new Map<number | string, number>();
  const send = async (load: Load): Promise<void> => {
    const status = await post(server.url, load);
    statuses.set(status, (statuses.get(status) ?? 0) + 1);
  };
  let isOver = false;
  const rounds = Array.from({ length: Math.max(...loads.map(({ copies }) => copies), 0) }, (_, round) => round);
  const sending = Promise.all(rounds.flatMap((round) => loads.filter(({ copies }) => round < copies).map(send)));
  void sending.then(() => (isOver = true));
  let slowest = 0;
  do {
    const elapsed = stopwatch();
    await (await fetch(`${server.url}/healthz`)).text();
    slowest = Math.max(slowest, elapsed());
    await pause(50);
  } while (!isOver);
  const peak = Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${server.pid}/status`, 'utf8'))![1]) / 1024;
  await server.stop();
  if (peak > POD_LIMIT_MIB) process.exitCode = 1;
  const answers = [...statuses].map(([status, count]) => `${count} × ${status}`).join(', ');
  return { 'Sent at once': name, Answers: answers, 'Peak, MiB': Math.round(peak), 'Slowest probe, s': slowest };
}

const cases: [string, Load[]][] = [
  ['Nothing', []],
  ...Object.entries(LOADS).map(([name, load]): [string, Load[]] => [name, [load]]),
  ['All of these', Object.values(LOADS)],
];
const rows = [];
for (const [name, loads] of cases)
  if (new RegExp(process.argv[2] ?? '').test(name)) rows.push(await flood(name, loads));
printTable(`One server with two workers; the API pod may use ${POD_LIMIT_MIB} MiB`, rows);
