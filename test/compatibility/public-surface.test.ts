import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { repoPath } from '../support/cli.ts';
import { exportedNames } from './surface/exports.ts';
import { avroSchemas, commands, routes, settings } from './surface/interfaces.ts';

// Each file lists what one release offered, a promise on each line. Never edit one.
const RECORDS = repoPath('test/compatibility/surface/released');

let offered: Set<string>;
beforeAll(async () => {
  const served = routes();
  offered = new Set([...exportedNames(), ...commands(), ...settings(), ...avroSchemas(), ...(await served)]);
  const release = process.env.TABLEKIN_TEST_RECORD_RELEASE;
  if (release) writeFileSync(join(RECORDS, `${release}.txt`), `${[...offered].sort().join('\n')}\n`, { flag: 'wx' });
});

it.each(readdirSync(RECORDS))('still offers everything in %s', (file) => {
  const promised = readFileSync(join(RECORDS, file), 'utf8').trimEnd().split('\n');
  expect(promised.filter((line) => !offered.has(line))).toEqual([]);
});
