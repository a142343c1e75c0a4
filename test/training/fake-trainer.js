#!/usr/bin/env node
// Stands in for Python, to fail in the way that FAULT names. With none it hands back the starter's head.
import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

const reply = (value) => console.log(JSON.stringify({ type: 'result', value }));

for await (const line of createInterface({ input: process.stdin })) {
  const { command, job } = JSON.parse(line);
  if (command === 'device') {
    reply('cpu');
    continue;
  }
  const head = join(job.output, 'head.onnx');
  if (process.env.FAULT === 'crash') process.kill(process.pid, 'SIGKILL');
  if (process.env.FAULT === 'hang') {
    console.log(JSON.stringify({ type: 'progress', done: 1, total: 2 }));
    continue;
  }
  if (process.env.FAULT === 'corrupt') writeFileSync(head, 'not a model');
  else
    copyFileSync(join(job.start ?? fileURLToPath(new URL('../../models/starter', import.meta.url)), 'head.onnx'), head);
  reply({ steps: 0, accepted: job.accepted.length, dismissed: job.dismissed.length });
}
