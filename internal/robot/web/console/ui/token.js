// Asks for the token, and keeps it only once the robot has taken it.
import { getStatus } from '../api.js';
import { hasCode, setToken } from '../http.js';
import { refresh } from '../robot.js';
import { dialog } from './dialog.js';
import { field, h } from './dom.js';

/** A chat or a word processor adds quotes and invisible characters to what is copied from it. @param {string} text */
const unwrapped = text => text.replace(/\p{Cf}/gu, '').replace(/^[\s"'`\p{Pi}\p{Pf}„‚]+|[\s"'`\p{Pi}\p{Pf}]+$/gu, '');

/** @param {string} token */
const isTaken = token =>
  getStatus(token).then(
    status => status.mayWrite,
    (/** @type {unknown} */ error) => {
      if (hasCode(error, 'unauthorized')) return false;
      throw error;
    },
  );

export function askForToken() {
  const input = h('input', { type: 'password', name: 'token', autocomplete: 'off', required: true });

  async function submit() {
    for (const token of new Set([input.value.trim(), unwrapped(input.value)])) {
      if (!(await isTaken(token))) continue;
      setToken(token);
      return refresh();
    }
    throw new Error('The robot does not take this token.');
  }
  dialog({
    title: 'Enter the token',
    body: field('Token', input, 'Whoever set up the robot has it.'),
    action: 'Use it',
    submit,
  });
}
