export { OverviewController } from './overview.controller.js';
export { Overview } from './overview.js';
export { PageController } from './page.controller.js';
export { StatusController } from './status.controller.js';
export type { GroupKind, GroupList, GroupMembers, ModelList, PageSettings, Status, TableEntry } from './views.js';
