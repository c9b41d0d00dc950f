import js from '@eslint/js';
import globals from 'globals';

export default [
  js.configs.recommended,
  {
    rules: {
      eqeqeq: ['error', 'always', { null: 'ignore' }],
      'max-lines': ['error', 300],
      'max-lines-per-function': ['error', 70],
      'no-var': 'error',
      'prefer-const': 'error',
    },
  },
  { files: ['api/dashboard/**'], languageOptions: { globals: globals.browser } },
  { files: ['tests/**/*.js'], languageOptions: { sourceType: 'commonjs', globals: globals.node } },
];
