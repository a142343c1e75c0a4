import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { settingFields } from '#libs/config';
import { repoPath } from '../support/cli.ts';

const inDocs = readdirSync(repoPath('docs'), { recursive: true, encoding: 'utf8' }).filter((name) =>
  name.endsWith('.md'),
);
const pages = ['README.md', ...inDocs.map((name) => `docs/${name}`)];
const textOf = (page: string) => readFileSync(repoPath(page), 'utf8');
const proseOf = (page: string) => textOf(page).replace(/```[^]*?```/g, '');

const anchorsIn = (page: string) =>
  [...proseOf(page).matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

function resolves(from: string, link: string) {
  const [path, anchor] = link.split('#');
  const target = path ? join(dirname(from), path) : from;
  return existsSync(repoPath(target)) && (!anchor || anchorsIn(target).includes(anchor));
}

it('links only to pages and headings that exist', () => {
  const links = pages.flatMap((page) =>
    [...proseOf(page).matchAll(/\]\((?!https?:)([^)\s]+)\)/g)].map(([, link]) => [page, link]),
  );
  const runbooks = [...textOf('deploy/prometheus/alerts.yml').matchAll(/runbook: (\S+)/g)].map(([, link]) => [
    'README.md',
    link,
  ]);
  expect(runbooks.length).toBeGreaterThan(0);
  expect([...links, ...runbooks].filter(([page, link]) => !resolves(page, link))).toEqual([]);
});

it('names only variables that exist', () => {
  const known = ['TABLEKIN_CONFIG', ...settingFields().map(({ variable }) => variable)];
  const named = pages.flatMap((page) => textOf(page).match(/TABLEKIN_(?!TEST_)[A-Z0-9_]*[A-Z0-9]\b(?!_?\*)/g) ?? []);
  expect(named.filter((variable) => !known.includes(variable))).toEqual([]);
});
