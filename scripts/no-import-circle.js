// A lint rule. The usual plugins pass over imports of types, but a circle of those is just as hard to read.
import { readFileSync, statSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import ts from 'typescript';

/** @typedef {{ file: string, position: number }} Import */

/** @type {Map<string, { changedAt: number, imports: Import[] }>} */
const cache = new Map();

/** Only relative imports count, since the layers rule out a circle of libraries. @type {(file: string, text: string) => Import[]} */
const importsIn = (file, text) =>
  ts
    .preProcessFile(text)
    .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
    .map(({ fileName, pos }) => ({ file: resolve(dirname(file), fileName.replace(/\.js$/, '.ts')), position: pos }));

/** @param {string} file @returns {Import[]} */
function importsOf(file) {
  const changedAt = statSync(file, { throwIfNoEntry: false })?.mtimeMs;
  if (changedAt === undefined) return [];
  const known = cache.get(file);
  if (known?.changedAt === changedAt) return known.imports;
  const imports = importsIn(file, readFileSync(file, 'utf8'));
  cache.set(file, { changedAt, imports });
  return imports;
}

/** The shortest chain of imports between two files. @param {string} from @param {string} to @returns {string[] | undefined} */
function chain(from, to) {
  const chains = new Map([[from, [from]]]);
  for (const [file, steps] of chains) {
    if (file === to) return steps;
    for (const next of importsOf(file)) if (!chains.has(next.file)) chains.set(next.file, [...steps, next.file]);
  }
}

/** @type {import('eslint').Rule.RuleModule} */
export const noImportCircle = {
  meta: { type: 'problem', schema: [], messages: { circle: 'These files import each other in a circle: {{files}}' } },
  create: (context) => ({
    Program() {
      const { filename, sourceCode } = context;
      for (const { file, position } of importsIn(filename, sourceCode.text)) {
        const steps = chain(file, filename);
        if (!steps) continue;
        const files = [filename, ...steps].map((step) => basename(step)).join(' → ');
        context.report({ loc: sourceCode.getLocFromIndex(position), messageId: 'circle', data: { files } });
      }
    },
  }),
};
