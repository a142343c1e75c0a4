// Worker threads and the CLI run from dist/, so it must be current.
export default async function setup() {
  await import('../../scripts/build.js');
}
