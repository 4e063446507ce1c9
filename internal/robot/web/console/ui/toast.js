// Short notices.
import { Refusal } from '../http.js';
import { refresh, robot } from '../robot.js';
import { problemInWords } from '../rules/diff.js';
import { byId, h } from './dom.js';
import { messageOf } from './messages.js';

/** @param {string} text @param {string} [kind] @param {HTMLElement} [action] */
export function toast(text, kind = 'plain', action) {
  const notice = h('div', { class: `toast ${kind}` }, text, action);
  action?.addEventListener('click', () => notice.remove());
  byId('toasts').replaceChildren(notice);
  setTimeout(() => notice.remove(), kind === 'plain' && !action ? 4000 : 10000);
}

/** Runs a change, shows its refusal if there is one, and redraws. @param {() => Promise<unknown>} action */
export async function attempt(action) {
  try {
    await action();
  } catch (error) {
    const problem = error instanceof Refusal && error.errors.find(listed => !listed.warning);
    toast(problem ? problemInWords(problem, { rules: robot.rules }) : messageOf(error), 'bad');
  }
  await refresh();
}
