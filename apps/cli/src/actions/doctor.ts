import type { Command } from 'commander';
import { printable } from '#libs/common';
import { settingsOf } from '../context.js';
import { diagnose } from '../doctor/diagnose.js';
import { print, printJson, styled } from '../terminal.js';

const COLOURS = { ok: 'green', warning: 'yellow', failed: 'red' } as const;
const STATUS_WIDTH = 9;

export async function doctor({ json = false }: { json?: boolean }, command: Command): Promise<void> {
  for await (const finding of diagnose(await settingsOf(command))) {
    const { check, status, detail, fix } = finding;
    if (status === 'failed') process.exitCode = 1;
    if (json) {
      printJson(finding);
      continue;
    }
    print(`${styled(COLOURS[status], status.padEnd(STATUS_WIDTH))}${styled('bold', `${check}:`)} ${printable(detail)}`);
    if (fix) print(' '.repeat(STATUS_WIDTH) + fix);
  }
}
