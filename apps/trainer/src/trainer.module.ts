import { Module } from '@nestjs/common';
import { MetricsModule, OperationsModule } from '#nest/http';
import { TrainingModule } from '#nest/training';

/** Trains on a schedule. */
@Module({
  imports: [OperationsModule, MetricsModule, TrainingModule.register({ coreShare: 1 })],
})
export class TrainerModule {}
