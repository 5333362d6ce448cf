import js from '@eslint/js';
import globals from 'globals';

export default [
  { ignores: ['build/'] },
  js.configs.recommended,
  {
    rules: {
      eqeqeq: ['error', 'smart'],
      'no-eval': 'error',
      'no-implied-eval': 'error',
      'no-throw-literal': 'error',
      'no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
      'no-var': 'error',
      'prefer-const': ['error', { destructuring: 'all' }],
    },
  },
  { files: ['**/*.js'], ignores: ['web-client/**'], languageOptions: { globals: globals.node } },
  {
    // These tests hand functions to a page, so they are written for both worlds.
    files: ['web-client/**', 'tests/browser/**', 'tests/firefox/**', 'tests/bench/**', 'tests/cluster/**'],
    languageOptions: { globals: globals.browser },
  },
];
