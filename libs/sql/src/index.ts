export { cellConverter, type CellConverter, type Converted, widened } from './cells.js';
export { type CommonType, commonType, describeType, type SketchedTable } from './common-type.js';
export { INSIDE_LIST } from './declared-type.js';
export { type Dialect, DIALECTS } from './dialects.js';
export { uniqueNames } from './names.js';
export {
  type Alignment,
  ALL_ROWS,
  NOTABLE_OVERLAP,
  planUnion,
  sourcesOf,
  type UnionOptions,
  type UnionPlan,
} from './plan.js';
export { SOURCE_COLUMN, statementFor, unionSql } from './union-sql.js';
export { unitWarning } from './units.js';
