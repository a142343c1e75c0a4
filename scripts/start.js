// `npm start [-- <folder>] [options]`: serves the given folders, or the example lake.
import { fileURLToPath } from 'node:url';
import './bootstrap.js';

// npm runs scripts in the package's folder; the user's relative paths mean the folder they typed in.
process.chdir(process.env.INIT_CWD ?? '.');

const exampleLake = fileURLToPath(new URL('../examples/lake', import.meta.url));
process.argv.splice(2, 0, 'serve', '--fallback-path', exampleLake);
await import(new URL('../bin/tablekin.js', import.meta.url).href);
