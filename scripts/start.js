// `npm start [-- <folder>] [options]`: serves the given folders, or the example lake.
import './bootstrap.js';

// npm runs scripts in the package's folder; the user's relative paths mean the folder they typed in.
process.chdir(process.env.INIT_CWD ?? '.');
process.argv.splice(2, 0, 'serve', '--example');
await import(new URL('../bin/tablekin.js', import.meta.url).href);
