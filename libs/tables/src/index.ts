export { matchesFilter, type TableFilter, type TableLabels, type TableRecord } from './record.js';
export type { Cell, TableFormat, TableLayout, TableSample } from './sample.js';
export {
  indexName,
  type IndexSpec,
  type Method,
  type Neighbour,
  type Signature,
  type SignedTable,
} from './signature.js';
export { type ColumnSketch, type ColumnType, type Sketch, SKETCH_FORMAT } from './sketch.js';
