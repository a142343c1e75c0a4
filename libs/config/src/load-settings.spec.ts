import { join } from 'node:path';
import { expect, it } from 'vitest';
import { scratchFolder } from '../../../test/support/scratch.ts';
import { loadSettings } from './load-settings.js';
import { settingFields } from './schema.js';

const configFile = (text: string) => join(scratchFolder({ 'tablekin.yaml': text }), 'tablekin.yaml');

it('takes flags over variables over the file, key by key', async () => {
  const settings = await loadSettings({
    file: configFile('port: 1\nhost: file\ndata: file\nlimits: { jsonDepth: 9 }'),
    environment: {
      TABLEKIN_PORT: '2',
      TABLEKIN_HOST: 'variable',
      TABLEKIN_LIMITS_BODY_BYTES: '2048',
      TABLEKIN_KAFKA_BROKERS: 'a:1, b:2',
    },
    flags: { port: 3, host: undefined },
  });
  expect(settings).toMatchObject({
    port: 3,
    host: 'variable',
    data: 'file',
    limits: { jsonDepth: 9, bodyBytes: 2048 },
    kafka: { brokers: ['a:1', 'b:2'] },
  });
});

it('reports every invalid key, and no value', async () => {
  const environment = { TABLEKIN_PORT: 'hunter2', TABLEKIN_TOKENS: '[{"token": "hunter2", "rights": ["root"]}]' };
  const { message } = await loadSettings({ environment, file: configFile('prot: 1') }).catch((error) => error);
  for (const name of ['TABLEKIN_PORT', 'TABLEKIN_TOKENS', 'prot']) expect(message).toContain(name);
  expect(message).not.toContain('hunter2');
});

it('names the line of a broken file without quoting it', async () => {
  const { message } = await loadSettings({ file: configFile('port: 1\ntoken: hunter2: x') }).catch((error) => error);
  expect(message).toMatch(/line 2$/);
  expect(message).not.toContain('hunter2');
});

it('gives each setting its own variable and a description', () => {
  const fields = settingFields();
  expect(new Set(fields.map(({ variable }) => variable)).size).toBe(fields.length);
  expect(fields.filter(({ schema }) => !schema.description).map(({ variable }) => variable)).toEqual([]);
});
