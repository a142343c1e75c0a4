import { setFlagsFromString } from 'node:v8';
import type { Type } from '@nestjs/common';
import { messageOf, TablekinError } from '#libs/common';
import { loadSettings, type Settings } from '#libs/config';
import { optimiseLater } from '#libs/indexing';
import { compactHeapRegularly } from './compact-heap.js';
import { greeting } from './greeting.js';
import { isWatched, serverLogger } from './server-logger.js';
import { startServer } from './server.js';

/** After the requests, background work gets this long to end. A Kafka consumer takes up to 20 s. */
const BACKGROUND_SECONDS = 30;

/** Serves until SIGTERM or SIGINT, then drains. A second signal ends the process at once. */
export async function runServer(root: Type, settings: Settings, servedPaths: string[] = []): Promise<void> {
  // A query's candidates live just long enough for V8 to allocate all later ones in old space, and then one query in a
  // hundred waits for a full collection. The flag is set only here, since we must not tune a host app's process.
  setFlagsFromString('--no-allocation-site-pretenuring');
  // Left alone, V8 lets each thread's heap grow to four times what is in use before it collects.
  setFlagsFromString('--heap-growing-percent=50');
  // Collect young objects between queries, when few of them are in use, before the space fills up in the middle of one.
  setFlagsFromString('--minor-gc-task-trigger=50');
  compactHeapRegularly();
  optimiseLater();
  const logger = serverLogger(settings);
  const signalled = new Promise<void>((resolve) => {
    const onSignal = (): void => {
      process.off('SIGTERM', onSignal).off('SIGINT', onSignal);
      resolve();
    };
    process.on('SIGTERM', onSignal).on('SIGINT', onSignal);
  });
  const server = await startServer(root, settings, { logger, servedPaths });
  if (isWatched(settings)) process.stderr.write(greeting(server.url, settings, servedPaths));
  else logger.info(`Listening on ${server.url}`);
  await signalled;
  logger.info('Stopping');
  const giveUp = (): void => {
    logger.error('Could not stop in time; nothing that was acknowledged is lost');
    process.exit(1);
  };
  setTimeout(giveUp, (settings.shutdownSeconds + BACKGROUND_SECONDS) * 1000).unref();
  await server.stop();
}

/** The whole of an app's process. Its settings come from variables, and the file in `TABLEKIN_CONFIG`. */
export async function runApp(root: Type): Promise<void> {
  try {
    await runServer(root, await loadSettings());
  } catch (error) {
    console.error(messageOf(error));
    process.exitCode = error instanceof TablekinError && error.kind === 'invalid' ? 2 : 1;
  }
}
