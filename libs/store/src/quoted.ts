/** Any text, in a form that a database can hold and compare: JSON escapes both NUL and lone surrogates. */
export const quoted = (text: string): string => JSON.stringify(text);
