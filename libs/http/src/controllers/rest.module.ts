import { Module } from '@nestjs/common';
import { API_CONTROLLERS } from '../api-parts.js';
import { RoutingModule } from '../routing/routing.module.js';

/** The `/v1` routes for tables, suggestions and feedback. */
@Module({ imports: [RoutingModule], controllers: API_CONTROLLERS })
export class RestModule {}
