import type { AddressInfo } from 'node:net';
import { type Logger, messageOf, TablekinError } from '#libs/common';
import type { Settings } from '#libs/config';
import { isLoopback, usesTokens } from '#libs/http';
import { Tablekin } from '#libs/suggestions';
import type { Role } from './feature.js';
import { assembleFeatures } from './features.js';
import { createHttpApp } from './http-app.js';

export interface ServerOptions {
  roles: readonly Role[];
  logger: Logger;
  servedPaths?: string[];
}

export interface RunningServer {
  url: string;
  tablekin: Tablekin;
  /** Finishes the requests and events in flight, then closes everything. */
  stop(): Promise<void>;
}

function checkExposure(settings: Settings): void {
  if (isLoopback(settings.host) || usesTokens(settings) || settings.allowAnonymous) return;
  throw new TablekinError(
    'invalid',
    'token_not_set',
    `Refusing to listen on ${settings.host} without a token, since the index holds cell values. ` +
      'Set TABLEKIN_TOKEN, or TABLEKIN_ALLOW_ANONYMOUS=true if something else guards access.',
  );
}

export async function startServer(
  settings: Settings,
  { roles, logger, servedPaths }: ServerOptions,
): Promise<RunningServer> {
  checkExposure(settings);
  const tablekin = await Tablekin.open(settings, { logger, servedPaths });
  const stops: (() => Promise<void>)[] = [() => tablekin.close()];
  const stop = async (): Promise<void> => {
    for (const next of stops.splice(0).reverse()) {
      await next().catch((error: unknown) => logger.error('Could not stop cleanly', { reason: messageOf(error) }));
    }
  };
  try {
    const features = await assembleFeatures(tablekin, roles);
    const app = await createHttpApp(tablekin, roles, features);
    for (const service of features.services) {
      await service.start();
      stops.push(() => service.stop());
    }
    await app.listen(settings.port, settings.host).catch((cause: unknown) => {
      const message = `Cannot listen on ${settings.host}:${settings.port}: ${messageOf(cause)}`;
      throw new TablekinError('conflict', 'cannot_listen', message, { cause });
    });
    stops.push(() => app.close());
    const { port } = app.getHttpServer().address() as AddressInfo;
    const host = settings.host.includes(':') ? `[${settings.host}]` : settings.host;
    return { url: `http://${host}:${port}`, tablekin, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
