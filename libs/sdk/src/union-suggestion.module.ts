import {
  type DynamicModule,
  type FactoryProvider,
  Inject,
  Logger as NestLogger,
  Module,
  type ModuleMetadata,
  type OnApplicationBootstrap,
  type OnApplicationShutdown,
} from '@nestjs/common';
import type { LogFields, Logger } from '#libs/common';
import { loadSettings } from '#libs/config';
import { API_CONTROLLERS, HOST_HOOKS, type HostHooks, ROUTE_PROVIDERS } from '#libs/http';
import { Tablekin } from '#libs/suggestions';
import { UnionSearch, type UnionSearchOptions } from './union-search.js';

export interface UnionSuggestionOptions extends UnionSearchOptions, HostHooks {
  /** Folders, files or URLs to keep indexed. */
  watch?: string[];
}

export interface UnionSuggestionExtras {
  /** False leaves out the `/v1` routes, for an app that only injects `UnionSearch`. */
  routes?: boolean;
  /** Makes `UnionSearch` injectable in every module. */
  global?: boolean;
}

export interface UnionSuggestionAsyncOptions
  extends
    UnionSuggestionExtras,
    Pick<ModuleMetadata, 'imports'>,
    Pick<FactoryProvider<UnionSuggestionOptions>, 'inject' | 'useFactory'> {}

function hostLogger(): Logger {
  const logger = new NestLogger('tablekin');
  const at =
    (level: 'debug' | 'log' | 'warn' | 'error') =>
    (message: string, fields?: LogFields): void =>
      logger[level](fields ? `${message} ${JSON.stringify(fields)}` : message);
  return { debug: at('debug'), info: at('log'), warn: at('warn'), error: at('error') };
}

async function open(options: UnionSuggestionOptions): Promise<Tablekin> {
  const { logger = hostLogger(), watch, authorize, isVisible, ...flags } = options;
  return Tablekin.open(await loadSettings({ flags }), { logger, servedPaths: watch });
}

/** Adds table union search to a Nest app: the `/v1` routes, and `UnionSearch` to inject. */
@Module({})
export class UnionSuggestionModule implements OnApplicationBootstrap, OnApplicationShutdown {
  /** @internal */
  constructor(@Inject(Tablekin) private readonly tablekin: Tablekin) {}

  static forRoot({ routes, global, ...options }: UnionSuggestionOptions & UnionSuggestionExtras = {}): DynamicModule {
    return this.forRootAsync({ routes, global, useFactory: () => options });
  }

  static forRootAsync({
    routes = true,
    global,
    imports,
    inject,
    useFactory,
  }: UnionSuggestionAsyncOptions): DynamicModule {
    return {
      module: UnionSuggestionModule,
      global,
      imports,
      controllers: routes ? API_CONTROLLERS : [],
      providers: [
        { provide: HOST_HOOKS, inject, useFactory },
        { provide: Tablekin, inject: [HOST_HOOKS], useFactory: open },
        { provide: UnionSearch, inject: [Tablekin], useFactory: (tablekin: Tablekin) => new UnionSearch(tablekin) },
        ...ROUTE_PROVIDERS,
      ],
      exports: [UnionSearch],
    };
  }

  async onApplicationBootstrap(): Promise<void> {
    await this.tablekin.switcher.followSettings();
    await this.tablekin.watch?.start();
  }

  async onApplicationShutdown(): Promise<void> {
    await this.tablekin.watch?.stop();
    await this.tablekin.close();
  }
}
