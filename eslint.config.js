import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';
import { noImportCycles } from './scripts/no-import-cycles.js';

/** The folders of src/ that each folder must not import from. Imports point one way. */
const FORBIDDEN_LAYERS = {
  core: ['text', 'compression', 'archive', 'audio', 'http', 'node', 'cli'],
  text: ['compression', 'archive', 'audio', 'http', 'node', 'cli'],
  compression: ['archive', 'audio', 'http', 'node', 'cli'],
  archive: ['audio', 'http', 'node', 'cli'],
  audio: ['archive', 'http', 'node', 'cli'],
  http: ['archive', 'audio', 'node', 'cli'],
  node: ['cli'],
};

const layerRules = Object.entries(FORBIDDEN_LAYERS).map(([layer, forbidden]) => {
  const patterns = [{ regex: `^(\\.\\./)+(${forbidden.join('|')})/`, message: 'Imports point one way.' }];
  const isPortable = layer !== 'node';
  if (isPortable) patterns.push({ regex: '^node:', message: 'Only src/node and src/cli may use Node.' });
  return {
    files: [`src/${layer}/**`],
    rules: {
      'no-restricted-imports': ['error', { patterns }],
      'no-restricted-globals': ['error', 'console', ...(isPortable ? ['Buffer', 'process'] : [])],
    },
  };
});

export default defineConfig(
  globalIgnores(['dist/', 'src/generated/', 'bench/inputs/']),
  js.configs.recommended,
  { files: ['**/*.{js,cjs}'], languageOptions: { globals: globals.node } },
  { files: ['samples/web/*.js', 'test/browser/*.js'], languageOptions: { globals: globals.browser } },
  {
    files: ['**/*.ts'],
    extends: [tseslint.configs.recommended],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  {
    files: ['src/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { arsd: { rules: { 'no-import-cycles': noImportCycles } } },
    rules: { 'arsd/no-import-cycles': 'error' },
  },
  layerRules,
);
