import { httpUrl, section } from '../fields.js';

export const store = {
  qdrant: section({
    url: httpUrl().optional().describe('Qdrant server that replaces the embedded store.'),
  }),
};
