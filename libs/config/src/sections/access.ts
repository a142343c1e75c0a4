import { integer, text } from '../fields.js';

export const access = {
  host: text().default('127.0.0.1').describe('Address to listen on.'),
  port: integer(0, 65_535).default(7420).describe('Port to listen on; 0 picks a free one.'),
  token: text().optional().meta({ secret: true, description: 'A bearer token with full rights.' }),
};
