// Everything in the rules but the timetable.
import { command } from '../api.js';
import { editCalendar } from '../forms/calendar.js';
import { editCounter } from '../forms/counter.js';
import { editJob } from '../forms/job.js';
import { editLimit } from '../forms/limit.js';
import { editFormula, formulaOf } from '../forms/named-formula.js';
import { editResource } from '../forms/resource.js';
import { editScript } from '../forms/script.js';
import { editSource, editWatch } from '../forms/starters.js';
import { editAsText } from '../forms/text.js';
import { stringify } from '../json.js';
import { now, robot } from '../robot.js';
import {
  counterInWords,
  datesInWords,
  hoursInWords,
  jobTitle,
  joined,
  limitsInWords,
  stepInWords,
  workInWords,
} from '../rules/describe.js';
import { removeJob } from '../rules/edit.js';
import { conditionInWords } from '../rules/formula-words.js';
import { undoButton } from '../rules/save.js';
import { badge, button, card, facts, fill, h, muted } from '../ui/dom.js';
import { download } from '../ui/files.js';
import { sentence } from '../ui/messages.js';
import { dateOf } from '../ui/time.js';
import { count, durationInWords, number } from '../ui/words.js';
import { entryList, welcome } from './entries.js';

/** @typedef {import('./entries.js').Entry} Entry */

/** @param {Api.Setting} setting @param {number} index @returns {Entry} */
const job = (setting, index) => ({
  kind: 'job',
  name: jobTitle(setting),
  description: setting.description,
  body: [muted(joined([hoursInWords(setting) || 'Any time', limitsInWords(setting)])), muted(workInWords(setting))],
  edit: () => editJob(index),
  remove: rules => removeJob(rules, index),
});

/** @param {Api.Step[] | undefined} steps @returns {HTMLElement} */
const stepsInOrder = steps =>
  h(
    'ol',
    { class: 'steps muted' },
    (steps ?? []).map(step => h('li', {}, stepInWords(step), step.steps && stepsInOrder(step.steps))),
  );

/** @param {[string, Api.Script]} entry @returns {Entry} */
const script = ([name, { description, steps }]) => ({
  kind: 'script',
  name,
  description,
  body: stepsInOrder(steps),
  edit: () => editScript(name),
  remove: rules => delete rules.scripts?.[name],
});

/** @param {[string, Api.Counter]} entry @returns {Entry} */
const counter = ([name, entry]) => ({
  kind: 'counter',
  name,
  description: entry.description,
  body: muted(counterInWords(entry)),
  edit: () => editCounter(name),
  remove: rules => delete rules.counters?.[name],
});

/** @param {[string, Api.Resource | null]} entry @returns {Entry} */
const resource = ([name, entry]) => ({
  kind: 'shared place',
  name,
  description: entry?.description,
  body: muted(`For ${count(entry?.capacity ?? 1, 'robot')} at a time`),
  edit: () => editResource(name),
  remove: rules => delete rules.resources?.[name],
});

/** @param {Api.ConstraintReport} report */
function breaches({ name, tasks, violations }) {
  const listed = violations.slice(0, 3);
  return [
    listed.map(v =>
      h(
        'p',
        { class: 'fault' },
        h('strong', {}, v.taskId),
        ` ${sentence(v.message.replace(` (constraint ${name})`, ''))}`,
      ),
    ),
    tasks.length > listed.length && h('p', { class: 'fault' }, `And ${number(tasks.length - listed.length)} more.`),
  ];
}

/** @param {Api.Constraint} constraint @param {number} index @param {Api.ConstraintReport} [report] @returns {Entry} */
const limit = (constraint, index, report) => ({
  kind: 'shared limit',
  name: String(constraint.name),
  description: constraint.description,
  select: constraint.select,
  badges: [
    report && (report.satisfied ? badge('good', 'Kept') : badge(constraint.prefer ? 'warn' : 'stuck', 'Not kept')),
    constraint.scope === 'site' && badge('plain', 'Whole site'),
    constraint.prefer && badge('plain', 'Preference'),
  ],
  body: [
    muted(joined([hoursInWords(constraint), limitsInWords(constraint)])),
    muted('For ', constraint.events.includes('*') ? 'every job' : constraint.events.join(', ')),
    report && breaches(report),
  ],
  edit: () => editLimit(index),
  remove: rules => rules.constraints?.splice(index, 1),
});

/** @param {Api.Watch} entry @param {number} index @returns {Entry} */
const watch = (entry, index) => ({
  kind: 'watch',
  name: String(entry.id),
  select: entry.select,
  description: entry.description,
  body: muted(
    `Starts ${entry.eventName} when ${conditionInWords(entry.when)}`,
    entry.for && ` for ${durationInWords(entry.for)}`,
  ),
  edit: () => editWatch(index),
  remove: rules => rules.routines?.watches?.splice(index, 1),
});

/** @param {Api.Source} entry @param {number} index @returns {Entry} */
const source = (entry, index) => ({
  kind: 'message',
  name: String(entry.name),
  select: entry.select,
  description: entry.description,
  body: muted(
    `Starts ${entry.eventName} on ${entry.topic}`,
    entry.when != null && `, if ${conditionInWords(entry.when)}`,
  ),
  edit: () => editSource(index),
  remove: rules => rules.sources?.splice(index, 1),
});

/** @param {Api.RuleSet} rules @returns {Entry[]} */
const formulas = ({ expressions = {} }) =>
  Object.entries(expressions).map(([name, entry]) => ({
    kind: 'formula',
    name,
    description: formulaOf(entry).description,
    body: h('code', {}, String(formulaOf(entry).expr)),
    edit: () => editFormula(name),
    remove: rules => delete rules.expressions?.[name],
  }));

/** @param {Api.RuleSet} rules */
function calendar({ timezone = 'UTC', holidays = [], description }) {
  const toCome = holidays.filter(entry => !/^\d{4}/.test(entry) || entry.slice(-10) >= dateOf(now()));
  const listed = toCome.slice(0, 5).map(entry => h('p', {}, datesInWords(entry)));
  const rest = toCome.length > listed.length && muted(`And ${number(toCome.length - listed.length)} more.`);
  return facts([
    ['Time zone', timezone],
    ['Holidays', listed.length > 0 ? [listed, rest] : 'None to come'],
    ['Note', description],
  ]);
}

/** @param {Api.RuleSet} rules @param {Api.ConstraintReport[]} reports */
function cards(rules, reports) {
  const limits = (rules.constraints ?? []).map((c, i) =>
    limit(
      c,
      i,
      reports.find(report => report.name === String(c.name)),
    ),
  );
  const scripts = Object.entries(rules.scripts ?? {}).map(script);
  const [watches, sources] = [(rules.routines?.watches ?? []).map(watch), (rules.sources ?? []).map(source)];
  const add = (/** @type {string} */ kind, /** @type {() => unknown} */ open) =>
    button('Add', open, { 'aria-label': `Add a ${kind}` });
  const jobs = card(
    'Jobs',
    entryList(rules.settings.map(job), ''),
    button('Add a job', () => editJob(-1), { class: 'primary' }),
  );
  const left = [
    rules.settings.length === 0 ? welcome() : jobs,
    card(
      'Scripts',
      entryList(scripts, 'What the robot does for a job, step by step.'),
      add('script', () => editScript()),
    ),
  ];
  const right = [
    card(
      'Holidays and time zone',
      calendar(rules),
      button('Edit', () => editCalendar(), { 'aria-label': 'Edit holidays and time zone' }),
    ),
    card(
      'Shared limits',
      entryList(limits, 'Days, hours or numbers that hold for several jobs together.'),
      add('shared limit', () => editLimit(-1)),
    ),
    card(
      'Watches',
      entryList(watches, 'Start a job when a condition holds, such as a full bin.'),
      add('watch', () => editWatch(-1)),
    ),
    card(
      'Messages',
      entryList(sources, 'Start a job when another program sends a message.'),
      add('message', () => editSource(-1)),
    ),
    card(
      'Counters',
      entryList(
        Object.entries(rules.counters ?? {}).map(counter),
        'Count running hours or tasks, such as until a filter is due.',
      ),
      add('counter', () => editCounter()),
    ),
    card(
      'Shared places',
      entryList(
        Object.entries(rules.resources ?? {}).map(resource),
        'Let the robots of a site take turns in an aisle or at a charger.',
      ),
      add('shared place', () => editResource()),
    ),
    card(
      'Named formulas',
      entryList(formulas(rules), 'Write a condition once, and use it by name.'),
      add('formula', () => editFormula()),
    ),
  ];
  return [left, right].map(column => h('div', { class: 'stack' }, column));
}

/** @returns {Ui.Page} */
export function rulesPage() {
  const [head, columns] = [h('div', { class: 'page-head' }), h('div', { class: 'columns' })];

  async function update() {
    const report = await command('constraints', {});
    const { rules, version } = robot;
    fill(
      head,
      h('h1', {}, 'Rules', h('small', {}, version ? `version ${version}` : 'none yet')),
      h(
        'div',
        { class: 'actions' },
        undoButton(),
        button('Import…', () => editAsText('Import rules', '')),
        button('Export', () => download(robot.version, robot.rules)),
        button('Edit as text…', () => editAsText('Edit all rules', stringify(robot.rules, 2))),
      ),
    );
    fill(columns, cards(rules, report.constraints));
  }
  return { root: h('div', { class: 'page' }, head, columns), update };
}
