import type { IncomingMessage } from 'node:http';
import { TablekinError } from '#libs/common';
import type { Settings } from '#libs/config';
import { type Grant, RIGHTS } from './grant.js';
import { isLoopback } from './loopback.js';

const hostOf = (url: string): URL | null => (URL.canParse(url) ? new URL(url) : null);

/**
 * Admits a request when no token is set. Any web page can make the browser call a local server, so the request must
 * name this server as its host (which defeats DNS rebinding) and come from no foreign page.
 */
export function anonymousGrant(request: IncomingMessage, settings: Settings): Grant {
  const { allowAnonymous, allowedHosts, corsOrigins } = settings;
  const host = hostOf(`http://${request.headers.host}`);
  const hostName = host?.hostname ?? '';
  const onLoopback = isLoopback(request.socket.localAddress ?? '');

  if (!onLoopback && !allowAnonymous) {
    const message = 'Requests from other machines need a token: set TABLEKIN_TOKEN, or TABLEKIN_ALLOW_ANONYMOUS';
    throw new TablekinError('forbidden', 'token_not_set', message);
  }
  const anyHost = !onLoopback && allowedHosts.length === 0;
  if (!anyHost && !isLoopback(hostName) && !allowedHosts.some((name) => name.toLowerCase() === hostName)) {
    throw new TablekinError('forbidden', 'host_not_allowed', 'The Host header is not in TABLEKIN_ALLOWED_HOSTS');
  }
  const { origin } = request.headers;
  const ownPage = origin === undefined || hostOf(origin)?.host === host?.host;
  if (!ownPage && !corsOrigins.includes(origin) && !corsOrigins.includes('*')) {
    throw new TablekinError('forbidden', 'origin_not_allowed', 'The Origin header is not in TABLEKIN_CORS_ORIGINS');
  }
  const local = onLoopback && isLoopback(hostName);
  return { rights: local ? RIGHTS : RIGHTS.filter((right) => right !== 'values') };
}
