import { runRole } from '#libs/server';

await runRole('api');
