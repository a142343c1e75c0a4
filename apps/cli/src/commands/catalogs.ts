import type { Command } from 'commander';

export function registerCatalogs(_program: Command): void {}
