import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const libs = fileURLToPath(new URL('./libs', import.meta.url));

export default defineConfig({
  resolve: {
    alias: [
      { find: /^#libs\/(.+)$/, replacement: `${libs}/$1/src/index.ts` },
      { find: /^#nest\/(.+)$/, replacement: `${libs}/$1/src/nest.ts` },
    ],
  },
  oxc: { decorator: { legacy: true } },
  test: {
    include: ['{apps,libs,bench,recipes}/**/*.spec.ts', 'test/**/*.test.ts'],
    globalSetup: ['test/support/global-setup.ts'],
    reporters: ['default', './test/support/summary-reporter.ts'],
    maxWorkers: 2,
    // Timeouts only catch hangs: speed is the benchmarks' business.
    testTimeout: 120_000,
    hookTimeout: 600_000,
    expect: { poll: { timeout: 60_000, interval: 100 } },
  },
});
