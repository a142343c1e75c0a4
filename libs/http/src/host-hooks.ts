import type { IncomingMessage } from 'node:http';
import type { TableSummary } from '#libs/suggestions';
import type { Grant } from './access/grant.js';

export const HOST_HOOKS = Symbol('tablekin host hooks');

/** How an app that imports the module applies its own access rules. */
export interface HostHooks {
  /** Replaces tablekin's own tokens. Null refuses the request with a 401. */
  authorize?(this: void, request: IncomingMessage): Grant | null | Promise<Grant | null>;
  /** A table for which this gives false does not exist, as far as the request can tell. */
  isVisible?(this: void, table: TableSummary, request: IncomingMessage): boolean | Promise<boolean>;
}
