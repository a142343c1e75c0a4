export { type Dialect, DIALECTS } from './dialects.js';
export { unionSql } from './union-sql.js';
