import { httpUrl, section } from '../fields.js';

export const sources = {
  s3: section({
    endpoint: httpUrl().optional().describe('Endpoint of an S3-compatible store. By default, AWS.'),
  }),
};
