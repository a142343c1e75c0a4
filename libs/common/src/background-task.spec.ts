import { expect, it } from 'vitest';
import { pause } from './async.js';
import { BackgroundTask, TaskGroup } from './background-task.js';

class Recorder extends BackgroundTask {
  constructor(
    private readonly name: string,
    private readonly events: string[],
    private readonly fault?: string,
  ) {
    super();
  }

  protected async run(signal: AbortSignal) {
    this.events.push(`${this.name} began`);
    await pause(60_000, signal);
    this.events.push(`${this.name} ended`);
    if (this.fault) throw new Error(this.fault);
  }

  override problems() {
    return this.fault ? [`${this.name}: ${this.fault}`] : [];
  }
}

it('runs once in the background, and a stop waits for it to end', async () => {
  const events: string[] = [];
  const task = new Recorder('a', events);
  await task.onApplicationBootstrap();
  await task.start();
  expect(events).toEqual(['a began']);
  await task.onApplicationShutdown();
  expect(events).toEqual(['a began', 'a ended']);
});

it('never begins after a stop', async () => {
  const events: string[] = [];
  const task = new Recorder('a', events);
  await task.stop();
  await task.start();
  expect(events).toEqual([]);
});

it('stops every task of a group in reverse, past one that fails', async () => {
  const events: string[] = [];
  const group = new TaskGroup().add(new Recorder('a', events), new Recorder('b', events, 'stuck'));
  await group.start();
  expect(group.problems()).toEqual(['b: stuck']);
  await expect(group.stop()).rejects.toThrow('stuck');
  expect(events).toEqual(['a began', 'b began', 'b ended', 'a ended']);
});
