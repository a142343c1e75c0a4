import { text } from '../fields.js';

export const training = {
  models: text()
    .regex(/^(?!(?!s3:|file:)[a-z][a-z0-9+.-]*:\/\/)/i, 'expected a folder or an s3:// URL')
    .optional()
    .describe(
      'Model registry: a folder or `s3://bucket/prefix` that all replicas share. By default in the data folder.',
    ),
};
