import type { Command } from 'commander';

export function registerTraining(_program: Command): void {}
