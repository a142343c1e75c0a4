import { Module } from '@nestjs/common';
import { ROUTE_PROVIDERS } from '../api-parts.js';
import { HOST_HOOKS } from '../host-hooks.js';

/** Access control and body reading. A module with a `@Route` imports it. */
@Module({ providers: [{ provide: HOST_HOOKS, useValue: {} }, ...ROUTE_PROVIDERS], exports: ROUTE_PROVIDERS })
export class RoutingModule {}
