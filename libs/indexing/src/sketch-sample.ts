import { buildSketch, type Sketch, sketchWarnings, type TableSample } from '#libs/tables';
import { columnMatcher } from './column-patterns.js';

/** Sketches a sample as the index stores it, with every warning that its reading gave. */
export function sketchSample(
  sample: TableSample,
  excludePatterns: string[],
  withheldColumns?: string[],
): { sketch: Sketch; warnings: string[] } {
  const sketch = buildSketch(sample, { withhold: columnMatcher(excludePatterns, withheldColumns) });
  return { sketch, warnings: [...sample.warnings, ...sketchWarnings(sketch)] };
}
