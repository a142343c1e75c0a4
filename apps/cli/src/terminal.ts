import { styleText } from 'node:util';
import { printable } from '#libs/common';

// Results go to stdout; progress and warnings go to stderr.

type Style = Parameters<typeof styleText>[0];

export const styled = (style: Style, text: string, stream: NodeJS.WriteStream = process.stdout): string =>
  stream.isTTY && stream.hasColors() ? styleText(style, text) : text;

export const print = (text: string): void => void process.stdout.write(`${text}\n`);

export const printJson = (value: unknown): void => print(JSON.stringify(value));

const CLEAR_LINE = '\r\x1b[K';

function toStderr(text: string): void {
  process.stderr.write(`${process.stderr.isTTY ? CLEAR_LINE : ''}${text}\n`);
}

const printableLines = (text: string): string => text.split('\n').map(printable).join('\n');

export const reportNote = (message: string): void => toStderr(printableLines(message));

export const reportWarning = (message: string): void =>
  toStderr(`${styled('yellow', 'warning:', process.stderr)} ${printable(message)}`);

/** Also makes the exit code 1. The command may go on with its other inputs. */
export function reportError(message: string): void {
  toStderr(`${styled('red', 'error:', process.stderr)} ${printableLines(message)}`);
  process.exitCode = 1;
}

export const plural = (count: number, noun: string): string =>
  `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;

const BAR_WIDTH = 28;

/** Draws a bar on a terminal. Elsewhere it prints a line every few seconds, so that a log shows signs of life. */
export function progressBar(label: string): (done: number, total: number) => void {
  const { isTTY } = process.stderr;
  const interval = isTTY ? 80 : 5000;
  let drawnAt = isTTY ? -Infinity : performance.now();
  return (done, total) => {
    if (done >= total) {
      if (isTTY) process.stderr.write(CLEAR_LINE);
      return;
    }
    if (performance.now() - drawnAt < interval) return;
    drawnAt = performance.now();
    const filled = Math.round((BAR_WIDTH * done) / total);
    const bar = '█'.repeat(filled) + '░'.repeat(BAR_WIDTH - filled);
    process.stderr.write(isTTY ? `${CLEAR_LINE}${label} ${bar} ${done}/${total}` : `${label} ${done}/${total}\n`);
  };
}
