import { Module } from '@nestjs/common';
import { DiscoveryModule } from '@nestjs/core';
import { RoutingModule } from '../routing/routing.module.js';
import { OperationsController } from './operations.controller.js';

/** `/healthz`, `/readyz` and `/openapi.json`. It finds the process's tasks and routes by itself. */
@Module({ imports: [DiscoveryModule, RoutingModule], controllers: [OperationsController] })
export class OperationsModule {}
