import type { Command } from 'commander';

export function registerKafka(_program: Command): void {}
