import { Module } from '@nestjs/common';
import { CatalogsModule } from '#nest/catalogs';
import { MetricsModule, OperationsModule } from '#nest/http';
import { IndexingModule } from '#nest/indexing';
import { KafkaModule } from '#nest/kafka';
import { FeedModule } from '#nest/suggestions';

/** Consumes events, and publishes suggestions. */
@Module({
  imports: [
    OperationsModule,
    MetricsModule,
    IndexingModule,
    KafkaModule,
    CatalogsModule.register({ routes: false, topics: true }),
    FeedModule,
  ],
})
export class IndexerModule {}
