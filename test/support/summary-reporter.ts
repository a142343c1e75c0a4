import type { Reporter, TestModule } from 'vitest/node';

/** Names what was skipped, and closes with one line of counts. */
export default class SummaryReporter implements Reporter {
  onTestRunEnd(modules: readonly TestModule[], errors: readonly unknown[]) {
    const tests = modules.flatMap((module) => [...module.children.allTests()]);
    const inState = (state: string) => tests.filter((test) => test.result().state === state);
    const brokenSuites = modules
      .flatMap((module) => [module, ...module.children.allSuites()])
      .filter((suite) => suite.errors().length > 0);
    const skipped = inState('skipped');
    for (const name of new Set(skipped.map((test) => test.fullName.split(' > ')[0]))) console.log(`Skipped: ${name}`);
    const failed = inState('failed').length + brokenSuites.length + errors.length;
    console.log(
      `${inState('passed').length} passed, ${failed} failed${skipped.length ? `, ${skipped.length} skipped` : ''}`,
    );
  }
}
