import type { ModuleMetadata, Provider } from '@nestjs/common';
import { Admission } from './access/admission.js';
import { Authenticator } from './access/authenticator.js';
import { PanelTokens } from './access/panel-tokens.js';
import { FeedbackController } from './controllers/feedback.controller.js';
import { PairsController } from './controllers/pairs.controller.js';
import { PanelUrlController } from './controllers/panel-url.controller.js';
import { SuggestionsController } from './controllers/suggestions.controller.js';
import { TablesController } from './controllers/tables.controller.js';
import { UnionController } from './controllers/union.controller.js';
import { BodyReader } from './routing/body-reader.js';

export const API_CONTROLLERS: NonNullable<ModuleMetadata['controllers']> = [
  TablesController,
  SuggestionsController,
  UnionController,
  PairsController,
  FeedbackController,
  PanelUrlController,
];

/** What every route needs, besides the core's parts and the host's hooks. */
export const ROUTE_PROVIDERS: Provider[] = [Admission, Authenticator, BodyReader, PanelTokens];
