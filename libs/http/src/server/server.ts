import type { AddressInfo } from 'node:net';
import type { Type } from '@nestjs/common';
import type { NestExpressApplication } from '@nestjs/platform-express';
import { type Logger, messageOf, TablekinError } from '#libs/common';
import type { Settings } from '#libs/config';
import { openCore } from '#libs/core';
import { isLoopback, usesTokens } from '../access/loopback.js';
import { drain } from './draining.js';
import { createHttpApp } from './http-app.js';

export interface ServerOptions {
  logger: Logger;
  servedPaths?: string[];
}

export interface RunningServer {
  url: string;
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
  root: Type,
  settings: Settings,
  { logger, servedPaths }: ServerOptions,
): Promise<RunningServer> {
  checkExposure(settings);
  const core = await openCore(settings, { logger, servedPaths });
  let app: NestExpressApplication | undefined;
  const report = (error: unknown): void => logger.error('Could not stop cleanly', { reason: messageOf(error) });
  const stop = async (): Promise<void> => {
    // Nest tells only its logger when a shutdown hook fails.
    app?.useLogger({ log: () => undefined, warn: () => undefined, error: report });
    if (app) await drain(app.getHttpServer(), app.close(), settings.shutdownSeconds, logger).catch(report);
    await core.close().catch(report);
  };
  try {
    app = await createHttpApp(root, core);
    await app.init();
    await app.listen(settings.port, settings.host).catch((cause: unknown) => {
      const message = `Cannot listen on ${settings.host}:${settings.port}: ${messageOf(cause)}`;
      throw new TablekinError('conflict', 'cannot_listen', message, { cause });
    });
    const { port } = app.getHttpServer().address() as AddressInfo;
    const host = settings.host.includes(':') ? `[${settings.host}]` : settings.host;
    return { url: `http://${host}:${port}`, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
