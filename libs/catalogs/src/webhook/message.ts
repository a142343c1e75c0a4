import { createHmac } from 'node:crypto';
import { printable } from '#libs/common';
import type { Suggestions } from '#libs/suggestions';
import { panelUrl } from '../shared/links.js';
import { matchSummary } from '../shared/wording.js';

const SHOWN_IN_SLACK = 5;
const SLACK_NAME_LENGTH = 150;

export function jsonMessage(found: Suggestions, publicUrl?: string): object {
  return {
    type: 'table.suggested',
    timestamp: new Date().toISOString(),
    data: { ...found, panelUrl: publicUrl && panelUrl(publicUrl, found.table.id) },
  };
}

/** Slack has no escape for its formatting marks, but leaves them alone in a code span. */
function slackName(name: string): string {
  const characters = [...printable(name).replaceAll('`', "'")];
  const short = characters.slice(0, SLACK_NAME_LENGTH).join('') + (characters.length > SLACK_NAME_LENGTH ? '…' : '');
  return `\`${short.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;')}\``;
}

/** Plain `text`, which Mattermost and others that copy Slack's webhooks also accept. */
export function slackMessage({ table, suggestions }: Suggestions, publicUrl?: string): object {
  const hidden = suggestions.length - SHOWN_IN_SLACK;
  const lines = [
    `The new table ${slackName(table.name)} holds the same kind of rows as:`,
    ...suggestions
      .slice(0, SHOWN_IN_SLACK)
      .map((each) => `• ${slackName(each.table.name)}: ${matchSummary(table, each)}`),
    hidden > 0 && `and ${hidden} more`,
    publicUrl && `<${panelUrl(publicUrl, table.id)}|Columns and SQL>`,
  ];
  return { text: lines.filter(Boolean).join('\n'), unfurl_links: false };
}

/** The headers of the Standard Webhooks scheme, whose secrets are Base64 when they start with `whsec_`. */
export function signatureHeaders(id: string, body: string, secret: string): Record<string, string> {
  const key = secret.startsWith('whsec_') ? Buffer.from(secret.slice('whsec_'.length), 'base64') : secret;
  const timestamp = String(Math.floor(Date.now() / 1000));
  const signature = createHmac('sha256', key).update(`${id}.${timestamp}.${body}`).digest('base64');
  return { 'webhook-id': id, 'webhook-timestamp': timestamp, 'webhook-signature': `v1,${signature}` };
}
