import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { hashText } from '#libs/common';
import type { Settings } from '#libs/config';
import { readManifest } from '#libs/encoder';
import { indexSpec } from '#libs/search';
import type { ModelEntry } from '#libs/store';
import { completeModel } from './candidate.js';
import type { Corpus, Pair } from './corpus.js';
import { judge, type Observation } from './gate.js';
import { ModelTester } from './model-tester.js';
import type { FitJob, PythonTrainer } from './python-trainer.js';
import type { Progress, TrainingWorkers } from './training-workers.js';
import type { Lake, Model } from './training.worker.js';
import { writeViews } from './view-files.js';
import type { Workspace } from './workspace.js';

const FULL_EPOCHS = 3;
const HEAD_STEPS = 300;
const MAX_HEAD_EPOCHS = 60;
/** Each view costs a pass of the backbone, so the head's epochs share this many pairs of each table. */
const HEAD_VIEW_PAIRS = 2;

export type Stage =
  'Reading tables' | 'Finding kin' | 'Making views' | 'Training' | 'Encoding' | 'Testing' | 'Re-embedding';

export interface RunParts {
  settings: Settings['training'];
  live: Model;
  /** The starter, under the live method. */
  starter: Model;
  corpus: Corpus;
  workspace: Workspace;
  workers: TrainingWorkers;
  python: PythonTrainer;
  progress: (stage: Stage) => Progress;
}

function defaultEpochs(full: boolean, tables: number, batchSize: number): number {
  const batches = Math.max(1, Math.round(tables / batchSize));
  return full ? FULL_EPOCHS : Math.min(MAX_HEAD_EPOCHS, Math.ceil(HEAD_STEPS / batches));
}

function feedbackForTraining({ feedback, training }: Corpus, wanted: boolean): Pair[] {
  return feedback
    .filter(({ pair, accepted }) => accepted === wanted && Math.max(...pair) < training)
    .map(({ pair }) => pair);
}

/**
 * Every run starts from an untrained head, on the live backbone or a pretrained one.
 * @returns The folder of the model whose tokenizer and backbone the views are made for.
 */
async function baseFolder({ live, workspace, python }: RunParts, backbone: string | null): Promise<string> {
  if (backbone === null) return live.folder;
  const folder = await workspace.folder('base');
  await python.exportUntrained(backbone, folder);
  return folder;
}

async function makeViews(parts: RunParts, folder: string, full: boolean, epochs: number): Promise<string> {
  const { settings, live, corpus, workspace, workers, progress } = parts;
  const form = full ? 'tokens' : 'states';
  const jobs = corpus.tables.slice(0, corpus.training).map(
    ({ table }) =>
      ({
        model: { spec: live.spec, folder },
        sketch: workspace.sketchFile(table),
        seed: hashText(table.contentHash, settings.seed),
        pairs: full ? epochs : Math.min(epochs, HEAD_VIEW_PAIRS),
        form,
      }) as const,
  );
  const views = await workspace.folder('views');
  await writeViews(views, form, workers.stream('views', jobs, progress('Making views')));
  return views;
}

/** Trains a candidate and puts it through the gate. Nothing outside the workspace changes. */
export async function trainCandidate(parts: RunParts): Promise<{ entry: ModelEntry; folder: string }> {
  const { settings, live, starter, corpus, workspace, workers, python, progress } = parts;
  const { seed, batchSize, learningRate, backboneLearningRate, safeguards } = settings;
  const device = await python.device();
  const full = settings.mode === 'full' || (settings.mode === 'auto' && device === 'cuda');
  const epochs = settings.epochs ?? defaultEpochs(full, corpus.training, batchSize);
  const backbone = !full ? null : existsSync(settings.backbone) ? resolve(settings.backbone) : settings.backbone;
  const base = await baseFolder(parts, backbone);

  const tester = new ModelTester(corpus, workspace, workers);
  const liveLake = await tester.indexed(live);
  const starterLake =
    live.spec.model === starter.spec.model ? liveLake : await tester.signedBy(starter, progress('Encoding'));
  const job: FitJob = {
    trusted: await tester.trustedPairs(starterLake, progress('Finding kin')),
    accepted: feedbackForTraining(corpus, true),
    dismissed: feedbackForTraining(corpus, false),
    views: await makeViews(parts, base, full, epochs),
    output: await workspace.folder('candidate'),
    tables: corpus.training,
    hidden: (await readManifest(base)).hidden,
    ...{ backbone, seed, epochs, batchSize, learningRate, backboneLearningRate, safeguards },
  };
  const fitted = await python.fit(job, progress('Training'));

  const createdAt = new Date().toISOString();
  const version = `trained-${createdAt.slice(0, 10).replaceAll('-', '')}-${randomBytes(3).toString('hex')}`;
  const { method, headers } = live.spec;
  const spec = indexSpec(await completeModel(job.output, base, version), method, headers);
  const candidateLake = await tester.signedBy({ spec, folder: job.output }, progress('Encoding'));
  const observe = (lake: Lake): Promise<Observation> => tester.observe(lake, progress('Testing'));
  const [candidate, current] = [await observe(candidateLake), await observe(liveLake)];
  const { checks, reason } = judge({
    candidate,
    live: current,
    starter: starterLake === liveLake ? current : await observe(starterLake),
  });

  const entry: ModelEntry = {
    version,
    createdAt,
    parent: live.spec.model,
    status: reason === null ? 'promoted' : 'rejected',
    settings: {
      mode: full ? 'full' : 'head',
      tables: corpus.training,
      heldOut: corpus.tables.length - corpus.training,
      feedbackPairs: corpus.feedback.length,
      ...{ device, method, headers, seed, epochs, batchSize, learningRate, safeguards },
      ...(full && { backbone: settings.backbone, backboneLearningRate }),
      ...fitted,
    },
    gate: checks,
    reason,
  };
  return { entry, folder: job.output };
}
