// The lists of Rules and Week, and the welcome to a robot without rules.
import { editJob } from '../forms/job.js';
import { editAsText } from '../forms/text.js';
import { robot } from '../robot.js';
import { selectorInWords } from '../rules/describe.js';
import { removeFromRules } from '../rules/save.js';
import { button, h, muted } from '../ui/dom.js';

/**
 * @typedef {object} Entry
 * @property {string} kind such as "job"
 * @property {string} name
 * @property {Ui.Children} [badges]
 * @property {string} [description]
 * @property {Api.Selector} [select]
 * @property {Ui.Children} body
 * @property {() => unknown} edit
 * @property {(rules: Api.RuleSet) => unknown} remove
 */

/** @param {Entry} entry */
const entryRow = ({ kind, name, badges, description, select, body, edit, remove }) =>
  h(
    'li',
    { 'data-entry': `${kind} ${name}` },
    h(
      'div',
      { class: 'grow' },
      h('div', { class: 'title' }, h('strong', {}, name), badges),
      description && h('p', {}, description),
      body,
      select && muted(`Only on ${selectorInWords(select)}`),
    ),
    h(
      'div',
      { class: 'actions' },
      button('Edit', edit, { 'aria-label': `Edit ${kind} ${name}` }),
      button('Remove', () => removeFromRules(`${kind} ${name}`, remove), {
        class: 'quiet',
        'aria-label': `Remove ${kind} ${name}`,
      }),
    ),
  );

/**
 * The version makes a list that looks the same be drawn again, so that its buttons act on the rules in force.
 * @param {Entry[]} entries @param {string} explanation of what would be here
 */
export const entryList = (entries, explanation) =>
  entries.length === 0
    ? muted(explanation)
    : h('ul', { class: 'list', 'data-version': robot.version }, entries.map(entryRow));

export const welcome = () =>
  h(
    'section',
    { class: 'card welcome' },
    h('h2', {}, 'This robot has no jobs yet'),
    h(
      'p',
      {},
      'A job is a kind of work, such as restocking or mopping. You say when it may run, how often, and what the robot does.',
    ),
    muted('Until then the robot turns everything down. Nothing changes before you have reviewed it.'),
    h(
      'div',
      { class: 'actions' },
      button('Set up the first job', () => editJob(-1), { class: 'primary' }),
      button('Import rules from a file…', () => editAsText('Import rules', '')),
    ),
  );
