import { Controller, Get, Module, Param } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { UnionSearch, UnionSuggestionModule } from 'tablekin';

@Controller('datasets')
class DatasetsController {
  constructor(private readonly search: UnionSearch) {}

  @Get(':id/related')
  async related(@Param('id') id: string): Promise<string[]> {
    const { suggestions } = await this.search.suggest(id, { k: 5 });
    return suggestions.map(({ table }) => table.name);
  }
}

@Module({
  imports: [
    UnionSuggestionModule.forRoot({
      watch: process.argv.slice(2),
      // Applies to the /v1 routes that the module adds.
      isVisible: (table) => !table.tags.includes('restricted'),
    }),
  ],
  controllers: [DatasetsController],
})
class CatalogModule {}

const app = await NestFactory.create(CatalogModule);
app.enableShutdownHooks();
await app.listen(Number(process.env.PORT ?? 3000), '127.0.0.1');
