import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { packagePath, pause, stopwatch } from '#libs/common';

export const CLI = packagePath('bin/tablekin.js');

/** A new folder, removed when the benchmark ends. */
export function temporaryFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'tablekin-bench-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function folderBytes(folder: string): number {
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' }).map((name) => statSync(join(folder, name)));
  return files.filter((file) => file.isFile()).reduce((sum, file) => sum + file.size, 0);
}

export interface BenchServer {
  url: string;
  pid: number;
  secondsToReady: number;
  residentMegabytes(): number;
  stop(): Promise<void>;
}

/** Starts `tablekin serve` on a free loopback port, and waits until it is ready. */
export async function startServe(data: string, variables: Record<string, string> = {}): Promise<BenchServer> {
  const elapsed = stopwatch();
  const child = spawn(process.execPath, [CLI, 'serve', '--port', '0', '--data', data], {
    env: { ...process.env, ...variables },
    stdio: ['ignore', 'inherit', 'pipe'],
  });
  process.once('exit', () => child.kill());
  let log = '';
  const url = await new Promise<string>((resolve, reject) => {
    child.stderr.on('data', (chunk: Buffer) => {
      const address = /Listening on ([^\s"]+)/.exec((log += chunk.toString()));
      if (address) resolve(address[1]);
    });
    child.once('exit', () => reject(new Error(`The server ended early:\n${log}`)));
  });
  while (!(await fetch(`${url}/readyz`)).ok) await pause(20);
  return {
    url,
    pid: child.pid!,
    secondsToReady: elapsed(),
    residentMegabytes: () => Number(execFileSync('ps', ['-o', 'rss=', '-p', String(child.pid)]).toString()) / 1024,
    async stop() {
      child.kill();
      await once(child, 'exit');
    },
  };
}
