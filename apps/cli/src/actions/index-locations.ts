import type { Command } from 'commander';
import { stopwatch } from '#libs/common';
import { withTablekin } from '../context.js';
import type { MethodOptions } from '../options.js';
import { plural, print, progressBar, reportError, reportWarning } from '../terminal.js';
import { displayName, failureText } from './table-argument.js';

export function indexLocations(locations: string[], options: MethodOptions, command: Command): Promise<void> {
  return withTablekin(
    command,
    async (tablekin) => {
      const elapsed = stopwatch();
      await tablekin.switcher.followSettings({ onProgress: progressBar('Re-embedding') });
      const report = await tablekin.indexer.syncAll(locations, {
        origin: 'cli',
        trusted: true,
        onProgress: progressBar('Indexing'),
        onWarning: (id, warning) => reportWarning(`${displayName(id)}: ${warning}`),
      });
      for (const { url, error } of report.failures) reportError(failureText(url, error.message));
      const { indexed, unchanged, removed, failures } = report;
      const rest = `${unchanged} unchanged, ${removed} removed, ${failures.length} failed`;
      print(`Indexed ${plural(indexed, 'table')} in ${elapsed().toFixed(2)} s (${rest})`);
    },
    options,
  );
}
