import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, describe, expect, it, vi } from 'vitest';
import { type Logger, silentLogger } from '#libs/common';
import { parseSettings, type SettingsInput } from '#libs/config';
import { type Core, openCore } from '#libs/core';
import { STARTERS, withSwitchLease } from '#libs/store';
import { Trainer, TrainingSchedule } from '#libs/training';
import { fileId } from '../support/api.ts';
import { launch, repoPath, startApp, tablekin as cli } from '../support/cli.ts';
import { scratchFolder } from '../support/scratch.ts';
import { lakeOf, tableOf } from './lake.ts';

const FAKE = repoPath('test/training/fake-trainer.js');
const TABLES = 10;
const [lake, data] = [lakeOf(TABLES), scratchFolder()];
const idOf = (number: number) => fileId(lake, tableOf(number).name);

const opened: Core[] = [];
async function open(training: SettingsInput['training'] = {}, logger: Logger = silentLogger) {
  const settings = parseSettings({
    data,
    workers: 1,
    training: { python: FAKE, minTables: 5, threads: 1, ...training },
  });
  opened.push(await openCore(settings, { logger }));
  return opened.at(-1)!;
}

let tablekin: Core;
beforeAll(async () => {
  tablekin = await open();
  await tablekin.indexer.sync(lake, { origin: 'cli', trusted: true });
});
afterEach(() => vi.unstubAllEnvs());
afterAll(() => Promise.all(opened.map((each) => each.close())));

const runFolders = () => readdirSync(data).filter((name) => name.startsWith('.training-run-'));

async function expectUntouched() {
  const { model, suggestions } = await tablekin.suggestions.forTable(idOf(0), { all: true });
  expect([model, suggestions[0].table.id]).toEqual(['starter-2', idOf(5)]);
  expect(await tablekin.models.list()).toHaveLength(STARTERS.size);
  expect(runFolders()).toEqual([]);
}

describe('a run that fails leaves the live model serving', () => {
  it.each([
    ['crash', 'trainer_crashed', /killed by SIGKILL/],
    ['corrupt', 'model_unloadable', /cannot load head\.onnx/],
  ])('after a %s', async (fault, code, message) => {
    vi.stubEnv('FAULT', fault);
    await expect(new Trainer(tablekin).train()).rejects.toMatchObject({
      code,
      message: expect.stringMatching(message),
    });
    await expectUntouched();
  });

  it('and says how many tables are needed', async () => {
    const { code, stderr } = await cli(['train', '--data', data]);
    expect(stderr).toContain('needs at least 50 different tables, and the index has 10. Index 40 more.');
    expect(code).toBe(1);
  });

  it('and says when Python is missing', async () => {
    vi.stubEnv('PATH', scratchFolder());
    await expect(new Trainer(await open({ python: undefined })).train()).rejects.toThrow(/needs Python 3\.10 or later/);
    await expect(new Trainer(await open({ python: join(data, 'python') })).train()).rejects.toThrow(
      /Cannot start .*ENOENT/,
    );
    await expectUntouched();
  });

  it('when it is interrupted, and keeps other trainers out until then', async () => {
    const env = { FAULT: 'hang', TABLEKIN_TRAINING_PYTHON: FAKE, TABLEKIN_TRAINING_MIN_TABLES: '5' };
    const first = launch('bin/tablekin.js', ['train', '--data', data], env);
    await expect.poll(runFolders).toHaveLength(1);
    await expect(new Trainer(tablekin).train()).rejects.toMatchObject({ code: 'trainer_busy' });
    await expect(new Trainer(tablekin).use('starter-1')).rejects.toThrow(`Process ${first.child.pid} on`);
    expect(await first.stop('SIGINT')).toMatchObject({ code: 1, stderr: expect.stringContaining('Stopped.') });
    await expectUntouched();
  });
});

describe('the lease', () => {
  const leases = () => tablekin.store.documents<any>('leases.v1');
  const stranger = (expiresAt: number) => ({ token: 'theirs', host: 'elsewhere', pid: 1, expiresAt });
  afterEach(() => leases().delete('trainer'));

  it("passes on only when another host's has run out", async () => {
    await leases().put('trainer', stranger(Date.now() + 60_000));
    await expect(withSwitchLease(tablekin.store, async () => 'ran')).rejects.toMatchObject({ code: 'trainer_busy' });
    await leases().put('trainer', stranger(Date.now() - 1));
    expect(await withSwitchLease(tablekin.store, async () => 'ran')).toBe('ran');
  });

  it('is renewed, and stops the work once it is lost', async () => {
    const work = async (signal: AbortSignal) => {
      const { expiresAt } = await leases().get('trainer');
      await expect.poll(async () => (await leases().get('trainer')).expiresAt).toBeGreaterThan(expiresAt);
      await leases().put('trainer', stranger(Date.now() + 60_000));
      await expect.poll(() => signal.aborted).toBe(true);
      signal.throwIfAborted();
    };
    await expect(withSwitchLease(tablekin.store, work, { leaseMs: 3000 })).rejects.toMatchObject({
      code: 'lease_lost',
    });
    expect(await leases().get('trainer')).toMatchObject({ token: 'theirs' });
  });
});

describe('the schedule', () => {
  it('trains on one replica, then only once enough tables have changed', async () => {
    const messages: string[] = [];
    const logger = { ...silentLogger, info: (message: string) => messages.push(message) };
    const training = { schedule: '* * * * * *', minChangedShare: 0.2 };
    const replicas = [await open(training, logger), await open(training, logger)];
    const schedules = replicas.map((replica) => new TrainingSchedule(replica, 1));
    const trained = async () => (await tablekin.models.list()).length - STARTERS.size;
    const untilSkipped = async () => {
      messages.length = 0;
      await expect.poll(() => messages.filter((message) => message === 'Training skipped').length).toBeGreaterThan(2);
    };
    await Promise.all(schedules.map((schedule) => schedule.start()));
    try {
      await untilSkipped();
      expect(await trained()).toBe(1);
      const content = { kind: 'bytes', bytes: Buffer.from(tableOf(20).csv) } as const;
      await tablekin.indexer.upsert({ id: 'new-1', content }, 'cli');
      await untilSkipped();
      expect(await trained()).toBe(1);
      await tablekin.indexer.upsert({ id: 'new-2', content }, 'cli');
      await expect.poll(trained).toBe(2);
    } finally {
      await Promise.all(schedules.map((schedule) => schedule.stop()));
    }
  });

  it('runs in the trainer app, and shares feedback between training and the gate', async () => {
    for (let a = 0; a < TABLES; a++) {
      for (let b = 0; b < a; b++) await tablekin.feedback.set(idOf(a), idOf(b), a - b === 5 ? 'accepted' : 'dismissed');
    }
    const app = await startApp('trainer', {
      TABLEKIN_DATA: data,
      TABLEKIN_TRAINING_PYTHON: FAKE,
      TABLEKIN_TRAINING_MIN_TABLES: '5',
      TABLEKIN_TRAINING_SCHEDULE: '* * * * * *',
      TABLEKIN_TRAINING_MIN_CHANGED_SHARE: '0',
    });
    await expect.poll(() => app.output.stderr).toContain('Trained a model, which was rejected');
    expect((await app.stop()).code).toBe(0);
    const [{ settings, gate, reason }] = await tablekin.models.list();
    const forGate = gate.find(({ name }) => name === 'feedback')!.cases;
    const forTraining = Number(settings.accepted) + Number(settings.dismissed);
    expect(Math.min(forGate, forTraining)).toBeGreaterThan(10);
    expect(forGate + forTraining).toBe(45);
    expect(reason).toBe('it is no better than the live model');
  });

  it('must be a cron expression', () => {
    expect(() => parseSettings({ training: { schedule: 'nightly' } })).toThrow(/TABLEKIN_TRAINING_SCHEDULE.*cron/);
  });
});
