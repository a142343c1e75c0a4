import { defineConfig } from 'vitest/config';
import base from '../../vitest.config.ts';

// Apart from `npm test`, because these checks install from the registry and take minutes.
export default defineConfig({
  ...base,
  test: { ...base.test, include: ['test/package/*.check.ts'], testTimeout: 600_000 },
});
