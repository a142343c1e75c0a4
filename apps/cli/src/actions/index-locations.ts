import type { Command } from 'commander';
import { printable, stopwatch } from '#libs/common';
import type { Core } from '#libs/core';
import { optimiseLater } from '#libs/indexing';
import { indexName } from '#libs/tables';
import { withCore } from '../context.js';
import type { MethodOptions } from '../options.js';
import { plural, print, progressBar, reportError, reportNote, reportWarning } from '../terminal.js';
import { displayName, failureText } from './table-argument.js';
import { WarningSummary } from './warning-summary.js';

/** The summary counts re-embedded tables as unchanged, so a change of method needs a line of its own. */
async function followSettings({ indexes, switcher }: Core): Promise<void> {
  const { live: before } = await indexes.state();
  const after = await switcher.followSettings({
    onProgress: progressBar('Re-embedding'),
    onWait: () => reportNote('Waiting to re-embed, because another process is training or switching models'),
  });
  if (indexName(after) === indexName(before)) return;
  const model = after.model === before.model ? '' : `, with ${after.model}`;
  reportNote(`Re-embedded the index for the ${after.method} method${after.headers ? '' : ', without headers'}${model}`);
}

export function indexLocations(
  locations: string[],
  { verbose, ...options }: MethodOptions & { verbose?: boolean },
  command: Command,
): Promise<void> {
  return withCore(
    command,
    async (core) => {
      optimiseLater();
      const elapsed = stopwatch();
      await followSettings(core);
      const summary = new WarningSummary();
      const report = await core.indexer.syncAll(locations, {
        origin: 'cli',
        trusted: true,
        onProgress: progressBar('Indexing'),
        onWarning: (id, warning) =>
          verbose ? reportWarning(`${displayName(id)}: ${warning}`) : summary.add(displayName(id), warning),
      });
      const [heading, ...kinds] = summary.lines();
      if (heading) reportWarning(heading);
      for (const kind of kinds) reportNote(printable(kind));
      for (const { url, error } of report.failures) reportError(failureText(url, error.message));
      const { indexed, unchanged, removed, failures } = report;
      const rest = `${unchanged} unchanged, ${removed} removed, ${failures.length} failed`;
      print(`Indexed ${plural(indexed, 'table')} in ${elapsed().toFixed(2)} s (${rest})`);
    },
    options,
  );
}
