import { Module } from '@nestjs/common';
import { CatalogsModule } from '#nest/catalogs';
import { MetricsModule, OperationsModule, PageModule, RestModule } from '#nest/http';
import { IndexingModule } from '#nest/indexing';

/** Answers requests, and serves the page. */
@Module({
  imports: [
    OperationsModule,
    MetricsModule.withCoverage(),
    IndexingModule,
    RestModule,
    PageModule,
    CatalogsModule.register({ routes: true, topics: false }),
  ],
})
export class ApiModule {}
