// Edits of a rule set that reach beyond one entry. Each changes the rules that it is given.
import { isObject } from '../json.js';
import { WEEK } from '../ui/time.js';

/** @param {Api.RuleSet} rules */
export const jobsOf = rules => [...new Set(rules.settings.map(s => String(s.eventName)))];

/** @param {Api.RuleSet} rules @param {Api.DayName} day */
export const blocksOn = (rules, day) => rules.routines?.dayBlocks?.[day] ?? [];

/** A block's days share the sequence that one of them lists. @param {Api.RuleSet} rules @param {Api.Block} block */
export const sequenceOf = (rules, block) =>
  block.sequence ??
  [WEEK[6], ...WEEK]
    .flatMap(day => blocksOn(rules, day))
    .find(other => String(other.id) === String(block.id) && other.sequence)?.sequence;

/** @param {Api.Step[] | null} [steps] @returns {Api.Step[]} with those inside others */
export const everyStep = steps => (steps ?? []).flatMap(step => [step, ...everyStep(step.steps)]);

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
  for (const counter of Object.values(rules.counters ?? {})) {
    counter.tasksDone &&= renamed(counter.tasksDone);
    counter.resetBy &&= renamed(counter.resetBy);
  }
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
  for (const [key, counter] of Object.entries(rules.counters ?? {})) {
    if (String(counter.resetBy) === name) delete counter.resetBy;
    if (String(counter.tasksDone) === name) delete rules.counters?.[key];
  }
}

/** @param {Api.RuleSet} rules */
export const allSteps = rules => Object.values(rules.scripts ?? {}).flatMap(script => everyStep(script.steps));

/** @param {Api.RuleSet} rules @param {string} old @param {string} name */
export function renameResource(rules, old, name) {
  const one = (/** @type {Api.Name} */ place) => (String(place) === old ? name : place);
  const renamed = (/** @type {Api.Name | Api.Name[]} */ places) =>
    Array.isArray(places) ? places.map(one) : one(places);
  for (const step of allSteps(rules)) {
    step.acquire &&= renamed(step.acquire);
    step.release &&= renamed(step.release);
  }
}

/** @param {Api.RuleSet} rules @param {string} old @param {string} name */
export function renameScript(rules, old, name) {
  for (const step of allSteps(rules)) if (String(step.call) === old) step.call = name;
  for (const s of rules.settings) {
    if (String(s.defaultScriptReferenceId) === old) s.defaultScriptReferenceId = name;
    s.allowedScriptReferenceIds &&= s.allowedScriptReferenceIds.map(id => (String(id) === old ? name : id));
  }
}

/** @param {string} key of the rule file */
export const isFormulaKey = key =>
  /Expr$|When$|While$|^(expr|when|if|until|waitUntil|mergeBy|priority|cost|maxPerDay)$/.test(key);

// Quoted text, a field after a dot and a key in braces only look like a name.
const QUOTED = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|`[^`]*`/.source;
const NAME = '[\\p{L}_][\\p{L}\\p{N}_]*';
const WORD = new RegExp(`${QUOTED}|\\.\\.|\\.\\s*${NAME}|[{,]\\s*${NAME}\\s*:|${NAME}`, 'gu');

/** @param {Api.RuleSet} rules @param {string} old @param {string} name */
export const renameFormula = (rules, old, name) =>
  rewriteFormulas(rules, formula => formula.replace(WORD, word => (word === old ? name : word)));

const COUNTER = new RegExp(`${QUOTED}|(?<![.\\p{L}\\p{N}_])counters\\.${NAME}`, 'gu');

/** @param {Api.RuleSet} rules @param {string} old @param {string} name */
export const renameCounter = (rules, old, name) =>
  rewriteFormulas(rules, formula =>
    formula.replace(COUNTER, path => (path === `counters.${old}` ? `counters.${name}` : path)),
  );

/** @param {Api.RuleSet} rules @param {(formula: string) => string} rewrite */
function rewriteFormulas(rules, rewrite) {
  /** @param {unknown} part */
  function visit(part) {
    if (Array.isArray(part)) part.forEach(visit);
    if (!isObject(part)) return;
    for (const [key, value] of Object.entries(part)) {
      if (typeof value === 'string' && (part === rules.expressions || isFormulaKey(key))) {
        part[key] = rewrite(value);
      } else if (!['payload', 'sequence', 'select'].includes(key)) {
        visit(value);
      }
    }
  }
  visit(rules);
}
