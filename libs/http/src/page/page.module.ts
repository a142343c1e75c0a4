import { Module } from '@nestjs/common';
import { RoutingModule } from '../routing/routing.module.js';
import { OverviewController } from './overview.controller.js';
import { Overview } from './overview.js';
import { PageController } from './page.controller.js';
import { StatusController } from './status.controller.js';

/** The web page and the panel, with the routes that only they use. */
@Module({
  imports: [RoutingModule],
  controllers: [PageController, OverviewController, StatusController],
  providers: [Overview],
})
export class PageModule {}
