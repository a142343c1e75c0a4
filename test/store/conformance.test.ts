import { afterAll, beforeAll, describe } from 'vitest';
import { describeNeeding } from '../support/needs.ts';
import { qdrantTools, startQdrant, type TestQdrant } from '../support/qdrant.ts';
import { scratchFolder } from '../support/scratch.ts';
import { stateConformance } from './conformance-state.ts';
import { tableConformance } from './conformance-tables.ts';
import type { Environment } from './fixtures.ts';

function conformance(freshStore: () => Environment) {
  tableConformance(freshStore);
  stateConformance(freshStore);
}

describe('the embedded store', () => conformance(() => ({ TABLEKIN_DATA: scratchFolder() })));

describeNeeding(qdrantTools, 'the Qdrant store', () => {
  let qdrant: TestQdrant;
  beforeAll(async () => void (qdrant = await startQdrant()));
  afterAll(() => qdrant.stop());
  conformance(() => qdrant.freshStore());
});
