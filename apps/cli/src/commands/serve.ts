import type { Command } from 'commander';
import { settingsOf } from '../context.js';
import { type MethodOptions, wholeNumber, withMethodOptions } from '../options.js';

interface ServeFlags extends MethodOptions {
  port?: number;
  host?: string;
  allowMassRemoval?: boolean;
  example?: boolean;
}

export function registerServe(program: Command): void {
  withMethodOptions(program.command('serve'))
    .description('serve the API and the web page, watch folders, and consume events if Kafka is set')
    .argument('[path...]', 'folders, files or URLs to keep indexed')
    .option('--port <number>', 'port to listen on (default: 7420)', wholeNumber(0, 65_535))
    .option('--host <address>', 'address to listen on (default: 127.0.0.1)')
    .option('--allow-mass-removal', 'drop tables even if all or most of a path has gone')
    .option('--example', 'with no path, serve the example lake; with one, forget it')
    .action(async (paths: string[], { example, ...flags }: ServeFlags, command: Command) => {
      const [settings, { serve }] = await Promise.all([settingsOf(command, flags), import('../actions/serve.js')]);
      await serve(settings, paths, example ?? false);
    });
}
