import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';
import { noImportCircle } from './scripts/no-import-circle.js';

// A library may import only those listed before it, which rules out cycles.
const LAYERS = [
  'common',
  'config',
  'object-storage',
  'tables',
  'readers',
  'encoder',
  'search',
  'store',
  'indexing',
  'sql',
  'suggestions',
  'core',
  'training',
  'kafka',
  'http',
  'catalogs',
  'sdk',
];

const restrict = (...patterns) => ({ 'no-restricted-imports': ['error', { patterns }] });
const reachesIntoLibrary = {
  regex: `^(\\.\\./)+(libs/|(${LAYERS.join('|')})/src/)`,
  message: 'Import a library by its entry point, #libs/<name>.',
};
const reachesIntoApp = { regex: '(^|/)apps/', message: 'A library never imports an app.' };

const layerRules = LAYERS.map((name, position) => {
  const later = `^#(libs|nest).(${LAYERS.slice(position).join('|')})$`;
  const message = `libs/${name} may import only the libraries before it in LAYERS.`;
  return {
    files: [`libs/${name}/**/*.ts`],
    ignores: ['**/*.spec.ts'],
    rules: {
      ...restrict({ regex: later, message }, reachesIntoLibrary, reachesIntoApp),
      'no-restricted-syntax': ['error', { selector: `ImportExpression[source.value=/${later}/]`, message }],
    },
  };
});

export default defineConfig(
  { ignores: ['**/dist/', '.cache/', '.tablekin/'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    files: ['**/*.js'],
    languageOptions: { globals: { process: 'readonly', console: 'readonly', URL: 'readonly', fetch: 'readonly' } },
  },
  {
    files: ['{apps,libs,bench,recipes}/**/*.ts'],
    ignores: ['**/*.spec.ts', '**/fixtures/**'],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/await-thenable': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/no-misused-promises': 'error',
      eqeqeq: ['error', 'always', { null: 'ignore' }],
    },
  },
  { rules: { '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true, argsIgnorePattern: '^_' }] } },
  { files: ['apps/**/*.ts'], ignores: ['**/*.spec.ts'], rules: restrict(reachesIntoLibrary) },
  { files: ['**/*.spec.ts', 'test/**'], rules: { '@typescript-eslint/no-explicit-any': 'off' } },
  layerRules,
  {
    files: ['{apps,libs,bench,recipes}/**/*.ts'],
    plugins: { tablekin: { rules: { 'no-import-circle': noImportCircle } } },
    rules: { 'tablekin/no-import-circle': 'error' },
  },
  {
    files: ['libs/**/*.ts'],
    ignores: ['libs/{http,catalogs,sdk}/**', '**/*.{module,spec}.ts'],
    rules: {
      '@typescript-eslint/no-restricted-imports': [
        'error',
        {
          patterns: [
            { regex: '^(@nestjs|#nest)/', message: 'The core is free of Nest, but for its *.module.ts files.' },
          ],
        },
      ],
    },
  },
);
