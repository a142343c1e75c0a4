import { messageOf, TablekinError } from '#libs/common';

/** The parser's own message quotes the text, which may hold cells. */
export function decodeJson(bytes: Buffer): unknown {
  try {
    return JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(bytes));
  } catch (error) {
    const position = /at position (\d+)/.exec(messageOf(error))?.[1];
    const problem =
      error instanceof SyntaxError ? `not valid JSON${position ? ` at position ${position}` : ''}` : 'not UTF-8';
    throw new TablekinError('unreadable', 'invalid_json', `The message is ${problem}`);
  }
}
