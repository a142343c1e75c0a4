import { z } from 'zod';
import { flag, httpUrl, integer, list, section, structured, text } from '../fields.js';

const postgresUrl = z.string().regex(/^postgres(ql)?:\/\/./i, 'expected a postgres:// URL');

export const sources = {
  readTimeoutSeconds: integer(1, 3600)
    .default(30)
    .describe('Longest wait for one request to a bucket or a web server, and for one PostgreSQL statement.'),
  s3: section({
    endpoint: httpUrl().optional().describe('Endpoint of an S3-compatible store. By default, AWS.'),
    region: text().optional().describe('Region to ask first. By default `AWS_REGION`, or else `us-east-1`.'),
    accessKeyId: text()
      .optional()
      .meta({ secret: true, description: 'Access key. By default, that of the AWS variables or profile, if any.' }),
    secretAccessKey: text().optional().meta({ secret: true, description: 'Secret of the access key.' }),
    sessionToken: text().optional().meta({ secret: true, description: 'Session token of a temporary access key.' }),
    useRole: flag()
      .default(false)
      .describe('Take credentials from the role of the EC2 instance, ECS task or EKS pod when no key is set.'),
    virtualHosted: flag()
      .default(false)
      .describe('Address buckets at a custom endpoint as `bucket.host`, instead of `host/bucket`.'),
  }),
  httpHeaders: structured(z.array(z.strictObject({ prefix: httpUrl(), headers: z.record(text(), text()) })))
    .default([])
    .meta({
      secret: true,
      description: 'Headers for reading URLs beneath a prefix, as a list of `{prefix, headers}`. JSON in a variable.',
    }),
  postgresUrls: list(postgresUrl).default([]).meta({
    secret: true,
    description: 'Connection URLs. Each lends its user, password and TLS options to locations on its host and port.',
  }),
};
