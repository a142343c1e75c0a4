import type { DynamicModule } from '@nestjs/common';
import { DiscoveryModule, NestFactory } from '@nestjs/core';
import { ExpressAdapter, type NestExpressApplication } from '@nestjs/platform-express';
import type { NextFunction, Request, Response } from 'express';
import { measure, stopwatch } from '#libs/common';
import { API_CONTROLLERS, HOST_HOOKS, ProblemFilter, ROUTE_PROVIDERS } from '#libs/http';
import { Tablekin } from '#libs/suggestions';
import type { Feature, Role } from './feature.js';
import { answerMalformedRequests } from './malformed-requests.js';
import { OperationsController, SERVICES } from './operations.controller.js';

class ServerModule {}

function measureRequest(request: Request, response: Response, next: NextFunction): void {
  const elapsed = stopwatch();
  response.once('finish', () => {
    const route = (request.route as { path?: string } | undefined)?.path ?? 'unmatched';
    measure({ type: 'request', route, method: request.method, status: response.statusCode, seconds: elapsed() });
  });
  next();
}

/** Right for data. The routes that serve pages loosen the policy for themselves. */
function setSafeHeaders(_request: Request, response: Response, next: NextFunction): void {
  response.set({
    'Cache-Control': 'private, no-cache',
    'Content-Security-Policy': "default-src 'none'; frame-ancestors 'none'",
    'Referrer-Policy': 'no-referrer',
    'X-Content-Type-Options': 'nosniff',
  });
  next();
}

export async function createHttpApp(
  tablekin: Tablekin,
  roles: readonly Role[],
  { services, controllers, providers }: Required<Feature>,
): Promise<NestExpressApplication> {
  const module: DynamicModule = {
    module: ServerModule,
    imports: [DiscoveryModule],
    controllers: [OperationsController, ...(roles.includes('api') ? API_CONTROLLERS : []), ...controllers],
    providers: [
      { provide: Tablekin, useValue: tablekin },
      { provide: HOST_HOOKS, useValue: {} },
      { provide: SERVICES, useValue: services },
      ...ROUTE_PROVIDERS,
      ...providers,
    ],
  };
  const app = await NestFactory.create<NestExpressApplication>(module, new ExpressAdapter(), {
    bodyParser: false,
    logger: false,
    abortOnError: false,
  });
  const { corsOrigins } = tablekin.settings;
  app.disable('x-powered-by');
  app.use(measureRequest, setSafeHeaders);
  if (corsOrigins.length > 0) app.enableCors({ origin: corsOrigins.includes('*') ? '*' : corsOrigins, maxAge: 600 });
  app.useGlobalFilters(new ProblemFilter(tablekin));
  answerMalformedRequests(app.getHttpServer());
  return app.init();
}
