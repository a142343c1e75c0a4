import { list, section } from '../fields.js';

export const kafka = {
  kafka: section({
    brokers: list().default([]).describe('Brokers, as `host:port`. Setting them turns the consumer on.'),
  }),
};
