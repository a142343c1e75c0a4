import { MAX_JSON_VALUES, parseBounded, parseMessageJson } from '#libs/common';

export const decodeJson = (bytes: Buffer): unknown =>
  parseBounded(bytes, { maxValues: MAX_JSON_VALUES.event, parse: parseMessageJson });

/** Leaves long rows unparsed, for a worker. */
export const decodeTableJson = (bytes: Buffer): unknown =>
  parseBounded(bytes, { maxValues: MAX_JSON_VALUES.table, sparesRows: true, parse: parseMessageJson });
