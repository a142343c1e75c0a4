export const catalogs = {};
