// Edits of a rule set that reach beyond one entry. Each changes the rules that it is given.
import { isObject } from '../json.js';
import { WEEK } from '../ui/time.js';

/** @param {Api.RuleSet} rules */
export const jobsOf = rules => [...new Set(rules.settings.map(s => String(s.eventName)))];

/** @param {Api.RuleSet} rules @param {Api.DayName} day */
export const blocksOn = (rules, day) => rules.routines?.dayBlocks?.[day] ?? [];

/** @template Entry @param {Entry[]} list @param {number} index -1 appends @param {Entry} entry @returns {number} where it is */
export function put(list, index, entry) {
  const at = index < 0 ? list.length : index;
  list[at] = entry;
  return at;
}

/**
 * @template Value
 * @param {Record<string, Value> | undefined} map @param {string | undefined} old @param {string} name @param {Value} value
 * @returns {Record<string, Value>} the map with that value under that name, where the old name was
 */
export function putNamed(map = {}, old, name, value) {
  if (name !== old && Object.hasOwn(map, name)) throw new Error(`The name ${name} is taken. Choose another.`);
  const entries = Object.entries(map);
  put(
    entries,
    entries.findIndex(([key]) => key === old),
    [name, value],
  );
  return Object.fromEntries(entries);
}

/** @param {Api.RuleSet} rules @returns {{eventName: Api.Name}[][]} every list whose entries name a job */
const listsThatNameJobs = rules => [
  ...rules.settings.map(s => s.followUps ?? []),
  ...WEEK.map(day => blocksOn(rules, day)),
  rules.routines?.recurring ?? [],
  rules.routines?.watches ?? [],
  rules.sources ?? [],
];

/** @param {Api.RuleSet} rules @param {Api.Name} old @param {Api.Name} name */
export function renameJob(rules, old, name) {
  const renamed = (/** @type {Api.Name} */ job) => (String(job) === String(old) ? name : job);
  for (const entry of [rules.settings, ...listsThatNameJobs(rules)].flat()) entry.eventName = renamed(entry.eventName);
  for (const constraint of rules.constraints ?? []) constraint.events = constraint.events.map(renamed);
}

/** With a job's last setting goes all that would start it or limit it alone. @param {Api.RuleSet} rules @param {number} index */
export function removeJob(rules, index) {
  const name = String(rules.settings.splice(index, 1)[0].eventName);
  if (jobsOf(rules).includes(name)) return;
  for (const list of listsThatNameJobs(rules))
    list.splice(0, Infinity, ...list.filter(entry => String(entry.eventName) !== name));
  for (const constraint of rules.constraints ?? [])
    constraint.events = constraint.events.filter(job => String(job) !== name);
  rules.constraints &&= rules.constraints.filter(constraint => constraint.events.length > 0);
}

/** @param {Api.RuleSet} rules @param {string} old @param {string} name */
export function renameScript(rules, old, name) {
  for (const s of rules.settings) {
    if (String(s.defaultScriptReferenceId) === old) s.defaultScriptReferenceId = name;
    s.allowedScriptReferenceIds &&= s.allowedScriptReferenceIds.map(id => (String(id) === old ? name : id));
  }
}

const FORMULA_KEY = /Expr$|When$|^(expr|when|if|runWhile|waitUntil|mergeBy|priority|maxPerDay)$/;
// Quoted text, a field after a dot and a key in braces only look like a name.
const QUOTED = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|`[^`]*`/.source;
const NAME = '[\\p{L}_][\\p{L}\\p{N}_]*';
const WORD = new RegExp(`${QUOTED}|\\.\\.|\\.\\s*${NAME}|[{,]\\s*${NAME}\\s*:|${NAME}`, 'gu');

/** @param {Api.RuleSet} rules @param {string} old @param {string} name */
export function renameFormula(rules, old, name) {
  /** @param {unknown} part */
  function visit(part) {
    if (Array.isArray(part)) part.forEach(visit);
    if (!isObject(part)) return;
    for (const [key, value] of Object.entries(part)) {
      if (typeof value === 'string' && (part === rules.expressions || FORMULA_KEY.test(key))) {
        part[key] = value.replace(WORD, word => (word === old ? name : word));
      } else if (key !== 'payload' && key !== 'sequence') {
        visit(value);
      }
    }
  }
  visit(rules);
}
