import js from '@eslint/js';
import globals from 'globals';

export default [
  js.configs.recommended,
  {
    languageOptions: { globals: globals.browser },
    rules: {
      eqeqeq: ['error', 'smart'],
      'prefer-const': 'error',
      // Prettier breaks up code; this also holds comments and strings to a width.
      'max-len': ['error', { code: 140 }],
      'max-lines': ['error', 400],
      'no-unused-vars': ['error', { ignoreRestSiblings: true }],
      // Whatever a user wrote stays text.
      'no-restricted-properties': [
        'error',
        ...['innerHTML', 'outerHTML', 'insertAdjacentHTML'].map(property => ({ property })),
      ],
    },
  },
];
