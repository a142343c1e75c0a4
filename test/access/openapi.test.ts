import { spawnSync } from 'node:child_process';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { call, example, tablePath } from '../support/api.ts';
import { serve } from '../support/cli.ts';
import { describeNeeding } from '../support/needs.ts';
import { pythonWith, systemPython } from '../support/python.ts';
import { scratchFolder } from '../support/scratch.ts';

const CHECKS = [
  'not_a_server_error',
  'status_code_conformance',
  'content_type_conformance',
  'response_headers_conformance',
  'response_schema_conformance',
  'ignored_auth',
];

describeNeeding({ Python: systemPython }, 'schemathesis', () => {
  it('finds no 5xx, and no departure from the OpenAPI document', { timeout: 600_000 }, async () => {
    const schemathesis = join(dirname(await pythonWith('schemathesis>=4,<5')), 'schemathesis');
    const token = 'fuzzing-token';
    const { url } = await serve(['--data', scratchFolder()], { TABLEKIN_TOKEN: token, TABLEKIN_WORKERS: '1' });
    for (const name of ['spring', 'summer']) {
      await call(url, 'PUT', tablePath(name), { token, body: example(`finance/payments-${name}.csv`) });
    }
    // Real ids take the reading routes past their 404s.
    const config =
      '[[operations]]\ninclude-method = "GET"\nparameters = { "path.id" = "spring", "path.other" = "summer" }\n';
    const { status, stdout } = spawnSync(
      schemathesis,
      [
        'run',
        `${url}/openapi.json`,
        '-H',
        `Authorization: Bearer ${token}`,
        '--checks',
        CHECKS.join(),
        '--seed',
        '1',
        '-n',
        '20',
        '--phases',
        'coverage,fuzzing',
      ],
      { cwd: scratchFolder({ 'schemathesis.toml': config }), encoding: 'utf8' },
    );
    expect(status, stdout).toBe(0);
    expect(stdout).toMatch(/\d{3,} generated/);
  });
});
