// Which details a job needs, as its formulas show.
import { isObject } from '../json.js';
import { ownSettings, robot } from '../robot.js';
import { lookUp } from '../ui/labels.js';
import { everyStep, isFormulaKey } from './edit.js';

const DETAIL = /\bpayload(?:\??\.([\p{L}_][\p{L}\p{N}_]*)|\[["']([^"']*)["']\])/gu;

/** @param {unknown} part @returns {string[]} every formula in it */
function formulasIn(part) {
  if (Array.isArray(part)) return part.flatMap(formulasIn);
  if (!isObject(part)) return [];
  return Object.entries(part).flatMap(([key, value]) => {
    if (typeof value === 'string') return isFormulaKey(key) ? [value] : [];
    return key === 'payload' ? [] : formulasIn(value);
  });
}

/** @param {string} job @returns {string[]} the names that it, its scripts and its follow-ups read from a task's details */
export function neededDetails(job) {
  const { scripts = {}, expressions = {} } = robot.rules;
  // Each of these sets grows while it is gone through.
  const [jobs, scriptNames, formulas] = [[job], [], []].map(first => new Set(first));
  for (const name of jobs) {
    const setting = ownSettings().find(s => String(s.eventName) === name);
    for (const followUp of setting?.followUps ?? []) jobs.add(String(followUp.eventName));
    for (const formula of formulasIn(setting)) formulas.add(formula);
    scriptNames.add(String(setting?.defaultScriptReferenceId));
  }
  for (const name of scriptNames) {
    const script = lookUp(scripts, name);
    for (const formula of formulasIn(script)) formulas.add(formula);
    for (const { call } of everyStep(script?.steps)) scriptNames.add(String(call));
  }
  for (const formula of formulas) {
    for (const word of formula.match(/(?<![.\p{L}\p{N}_])[\p{L}_][\p{L}\p{N}_]*/gu) ?? []) {
      const named = lookUp(expressions, word);
      if (named !== undefined) formulas.add(String(typeof named === 'object' ? named.expr : named));
    }
  }
  const names = [...formulas].flatMap(formula => [...formula.matchAll(DETAIL)].map(found => found[1] ?? found[2]));
  // The robot adds parent to a follow-up by itself.
  return [...new Set(names)].filter(name => name !== 'parent');
}
