import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { messageOf } from '#libs/common';

const KEPT_CHARACTERS = 2000;

export interface Exit {
  ok: boolean;
  /** How the program ended, with the last lines of its stderr. */
  detail: string;
}

export interface ProgramOptions {
  env?: Record<string, string>;
  cwd?: string;
  signal?: AbortSignal;
}

/** Starts a program without tablekin's own variables, which may hold secrets. `exit` never rejects. */
export function startProgram(
  [program, ...args]: string[],
  { env, cwd, signal }: ProgramOptions,
): { child: ChildProcessWithoutNullStreams; exit: Promise<Exit> } {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('TABLEKIN_'));
  const child = spawn(program, args, { env: { ...Object.fromEntries(inherited), ...env }, cwd, signal });
  let stderr = '';
  child.stderr.setEncoding('utf8').on('data', (text: string) => (stderr = (stderr + text).slice(-KEPT_CHARACTERS)));
  // A program that has died shows in `exit`.
  child.stdin.on('error', () => undefined);
  const exit = new Promise<Exit>((resolve) => {
    child.on('error', (error) => resolve({ ok: false, detail: messageOf(error) }));
    child.on('close', (code, killedBy) => {
      const ending = killedBy ? `killed by ${killedBy}` : `exit code ${code}`;
      resolve({ ok: code === 0, detail: [ending, ...stderr.trim().split('\n').slice(-6)].join('\n').trim() });
    });
  });
  return { child, exit };
}

export async function runProgram(command: string[], options: ProgramOptions = {}): Promise<Exit & { stdout: string }> {
  const { child, exit } = startProgram(command, options);
  let stdout = '';
  child.stdout.setEncoding('utf8').on('data', (text: string) => (stdout += text));
  child.stdin.end();
  const result = await exit;
  options.signal?.throwIfAborted();
  return { ...result, stdout };
}
