import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

// Together these refuse every use of a value whose type is `any`.
const unsafe = ['argument', 'assignment', 'call', 'member-access', 'return'];

export default [
  js.configs.recommended,
  typescript.configs.base,
  {
    languageOptions: { globals: globals.browser, parserOptions: { project: 'internal/robot/web/jsconfig.json' } },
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
      ...Object.fromEntries(unsafe.map(use => [`@typescript-eslint/no-unsafe-${use}`, 'error'])),
    },
  },
];
