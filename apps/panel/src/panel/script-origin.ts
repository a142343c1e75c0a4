// One file must work as a classic script, where `import.meta` is a syntax error, and as a module, where
// `currentScript` is null. A stack trace names the file either way.
const scriptUrl =
  (document.currentScript as HTMLScriptElement | null)?.src ||
  /https?:\/\/\S+?\/panel\.js/.exec(new Error().stack ?? '')?.[0];

/** The server that this script came from. */
export const DEFAULT_SERVER = new URL('.', scriptUrl ?? location.href).href;
