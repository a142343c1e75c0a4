import type { Command } from 'commander';

export function registerEvaluation(_program: Command): void {}
