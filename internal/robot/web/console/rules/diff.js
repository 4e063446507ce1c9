// Differences between rule sets, and places in one, in a manager's words.
import { isObject, same, stringify, toTyped } from '../json.js';
import { h } from '../ui/dom.js';
import { CHOICES, labelOf, lookUp } from '../ui/labels.js';
import { faultInWords, quoteLine } from '../ui/messages.js';
import { WEEK } from '../ui/time.js';
import { capital, durationInWords } from '../ui/words.js';
import { datesInWords, joined, stepAsWritten, weekdaysInWords } from './describe.js';

/** What one entry of each collection is called. */
const ENTRIES = {
  settings: 'Job',
  constraints: 'Shared limit',
  scripts: 'Script',
  sources: 'Message',
  counters: 'Counter',
  resources: 'Shared place',
  expressions: 'Formula',
  recurring: 'Recurring task',
  watches: 'Watch',
  followUps: 'Follow-up',
  steps: 'Step',
  onAbort: 'Last message',
  ...Object.fromEntries(WEEK.map(day => [day, `${capital(day)}:`])),
};
const KEYED_BY_NAME = ['scripts', 'expressions', 'counters', 'resources', 'select'];
const DURATIONS = [
  'allowedConcurrencyTimeframe',
  'maxValidityDuration',
  'balanceWithin',
  'lag',
  'min',
  'max',
  'duration',
  'every',
  'for',
  'after',
  'reassignAfter',
  'repeatAfter',
  'repeatWithin',
];

/** @param {unknown} entry */
function nameOf(entry) {
  const name = isObject(entry) ? (entry.id ?? entry.name ?? entry.eventName) : undefined;
  return typeof name === 'string' || typeof name === 'number' ? String(name) : undefined;
}

/**
 * @param {string} path such as settings[restock].maxPerDay or, with the rules to look the names up in, settings[0].maxPerDay
 * @param {Api.RuleSet} [rules]
 * @returns {{words: string, key: string}} key is the last field of the rule file on the way
 */
function place(path, rules) {
  const words = [];
  /** @type {unknown} */
  let value = rules;
  let key = '';
  for (const [part, inBrackets] of path.matchAll(/\[([^\]]*)]|[^.[]+/g)) {
    const step = inBrackets ?? part;
    value = Array.isArray(value) ? value[Number(step)] : isObject(value) ? value[step] : undefined;
    if (inBrackets !== undefined || KEYED_BY_NAME.includes(key)) {
      const numbered = inBrackets !== undefined && rules && /^\d+$/.test(step);
      words.splice(
        -1,
        1,
        `${lookUp(ENTRIES, key) ?? labelOf(key)} ${numbered ? (nameOf(value) ?? Number(step) + 1) : step}`,
      );
      key = '';
    } else if (key === 'payload') {
      words.push(step);
    } else {
      key = step;
      words.push(WEEK.some(day => day === step) ? capital(step) : labelOf(step));
    }
  }
  return {
    words: words.filter((word, i) => i > 0 || words.length === 1 || word !== labelOf('routines')).join(' › '),
    key,
  };
}

/** @typedef {{rules?: Api.RuleSet, source?: string}} Subject what a problem is about: rules, or the text of a file */

/** @param {Api.Problem} problem @param {Subject} [subject] */
export function problemInWords({ line, field, message }, { rules, source } = {}) {
  const named = field && field !== 'body' && place(field, rules ?? { settings: [] }).words;
  const where = joined([named, quoteLine(source, line)], ', at ');
  const text = faultInWords(message, source);
  return where ? `${where}: ${text}` : capital(text);
}

/** @param {string} key @param {unknown} value @returns {string[]} */
function lines(key, value) {
  if (value === undefined) return [];
  if (key === 'payload') return [toTyped(value)];
  if (Array.isArray(value)) return listLines(key, value);
  if (isObject(value)) {
    return Object.entries(value).flatMap(([inner, part]) => {
      const named = KEYED_BY_NAME.includes(key);
      const label = named ? inner : capital(labelOf(inner));
      const unlabelled = !named && ['steps', 'scheduleConstraints', 'dayBlocks'].includes(inner);
      return lines(named ? '' : inner, part).map(line => (unlabelled ? line : `${label}: ${line}`));
    });
  }
  if (typeof value === 'boolean') return [value ? 'yes' : 'no'];
  const text = typeof value === 'string' ? value : stringify(value);
  return [
    DURATIONS.includes(key)
      ? durationInWords(text)
      : (lookUp(lookUp(/** @type {Record<string, Record<string, string>>} */ (CHOICES), key) ?? {}, text) ?? text),
  ];
}

/** @param {Api.Step[] | undefined} steps @returns {string[]} those inside a repeat are numbered 2.1, 2.2 and so on */
const stepLines = (steps, outer = '') =>
  (steps ?? []).flatMap((step, i) => [
    `${outer}${i + 1}. ${stepAsWritten(step)}`,
    ...stepLines(step.steps, `${outer}${i + 1}.`),
  ]);

/** @param {string} key @param {unknown[]} items */
function listLines(key, items) {
  if (key === 'steps' || key === 'onAbort') return stepLines(/** @type {Api.Step[]} */ (items));
  if (key === 'on') return [items.map(item => lookUp(CHOICES.on, String(item)) ?? String(item)).join(', ')];
  if (key === 'allowedDaysOfWeek') return [weekdaysInWords(items.map(String))];
  if (key === 'holidays') return items.map(String).map(datesInWords);
  if (key !== 'sequence' && items.some(isObject)) return items.map(item => lines('', item).join('; '));
  return [items.map(item => (item === '*' ? 'every job' : toTyped(item))).join(', ')];
}

/** A collection that comes or goes as a whole is shown entry by entry. @param {Api.Change} change @returns {Api.Change[]} */
function byEntry(change) {
  const [side, whole] = change.from === undefined ? ['to', change.to] : ['from', change.from];
  if (change.from !== undefined && change.to !== undefined) return [change];
  const { key } = place(change.path);
  if (isObject(whole) && ['routines', 'dayBlocks', ...KEYED_BY_NAME].includes(key) && key !== 'select') {
    return Object.entries(whole).flatMap(([name, part]) => byEntry({ path: `${change.path}.${name}`, [side]: part }));
  }
  if (!Array.isArray(whole) || !lookUp(ENTRIES, key) || !whole.every(nameOf)) return [change];
  return whole.map((/** @type {unknown} */ entry) => ({ path: `${change.path}[${nameOf(entry)}]`, [side]: entry }));
}

/** @typedef {Api.Change & {formerly?: string}} Shown formerly is the path before a rename */

/** @typedef {{from: string, to: string}} Rename the names of an entry that a form has renamed */

/** @param {Api.Change} change @returns {{collection?: string, name?: string}} if the change is about one whole entry */
function entryOf({ path }) {
  const found =
    /^(.*)\[([^\],]*)(, [^\]]*)?]$/.exec(path) ?? /^(scripts|expressions|counters|resources)\.(.*)$/.exec(path);
  return { collection: found ? found[1] + (found[3] ?? '') : undefined, name: found?.[2] };
}

/**
 * Of a renamed entry only what differs is shown. Nothing else counts as renamed, however much two entries are alike.
 * @param {Api.Change[]} changes @param {Rename} [renamed]
 */
function withRenames(changes, renamed) {
  /** @type {Shown[]} */
  const shown = [...changes];
  if (!renamed) return shown;
  for (const gone of changes.filter(change => change.to === undefined && entryOf(change).name === renamed.from)) {
    const successor = { collection: entryOf(gone).collection, name: renamed.to };
    const at = shown.findIndex(other => other.from === undefined && same(entryOf(other), successor));
    if (at < 0) continue;
    shown[at] = { ...shown[at], from: gone.from, formerly: gone.path };
    shown.splice(shown.indexOf(gone), 1);
  }
  return shown;
}

/** @param {Shown} change */
function drawChange({ path, formerly, from, to }) {
  const { words, key } = place(path);
  const [before, after] = [new Set(lines(key, from)), new Set(lines(key, to))];
  let [removed, added] = [[...before].filter(line => !after.has(line)), [...after].filter(line => !before.has(line))];
  // The words can hide a difference, such as one of order.
  if (removed.length + added.length === 0 && !(formerly && same(from, to)))
    [removed, added] = [from, to].map(side => (side === undefined ? [] : [stringify(side)]));
  return h(
    'div',
    { class: 'change' },
    h('strong', { title: path }, formerly && `${place(formerly).words} becomes `, words),
    removed.map(line => h('del', {}, line)),
    added.map(line => h('ins', {}, line)),
  );
}

/** @param {Api.Change[]} changes @param {Rename} [renamed] */
export const drawDiff = (changes, renamed) =>
  h('div', { class: 'diff' }, withRenames(changes.flatMap(byEntry), renamed).map(drawChange));
