// New versions of the rules, and their undoing. Every change of the rules goes through changeRules.
import { isSite, loadStatus, robot } from '../robot.js';
import { reviewAndPush } from '../site/push.js';
import { button } from '../ui/dom.js';
import { attempt, toast } from '../ui/toast.js';
import { mergeRules } from './merge.js';
import { review } from './review.js';

/** @type {typeof reviewAndPush} */
const reviewRules = (question, name, fields) =>
  isSite() ? reviewAndPush(question, name, fields) : review(question, name, fields);

/**
 * Reviews and makes a new version of the rules.
 * @template {'set-rules' | 'restore' | 'copy-day' | 'remove-block'} Name
 * @param {import('./review.js').Question<Name>} question @param {Name} name @param {Api.Fields<Name> & {baseVersion: number}} fields
 * @returns {Promise<boolean>} whether it was made
 */
export async function changeRules(question, name, fields) {
  const result = await reviewRules(question, name, fields);
  if (!result) return false;
  const { version, remark } = result;
  if (remark) toast(remark, 'warn');
  else toast(`Saved as version ${version}.`, 'plain', version > 1 ? button('Undo', () => undo(version)) : undefined);
  return true;
}

/**
 * Saves what a form has changed on top of the rules in force, which someone else may have changed since it was opened.
 * @param {import('./review.js').Question<'set-rules'>} question
 * @param {Api.RuleSet} base the rules that the form was opened on
 * @param {Omit<Api.Fields<'set-rules'>, 'rules'> & {rules: Api.RuleSet}} fields
 */
export async function saveRules(question, base, fields) {
  await loadStatus();
  const { rules, overrides } = mergeRules(base, fields.rules, robot.rules);
  const notes = () =>
    overrides
      ? ['Someone else has changed the same thing since you began. Yours replaces theirs, as shown below.']
      : [];
  return changeRules({ ...question, notes }, 'set-rules', { ...fields, rules, baseVersion: robot.version });
}

/** @param {string} name @param {(rules: Api.RuleSet) => unknown} remove takes it out of a copy of the rules */
export function removeFromRules(name, remove) {
  const [base, rules] = [robot.rules, structuredClone(robot.rules)];
  remove(rules);
  const question = { title: `Remove ${name}?`, action: 'Remove' };
  return attempt(() => saveRules(question, base, { rules, summary: `Removed ${name}` }));
}

/** For each version that an undo made, the one that it brought back: a second undo goes on from there. @type {Map<number, number>} */
const broughtBack = new Map();

/** @param {number} version */
const before = version => (broughtBack.get(version) ?? version) - 1;

/** @param {number} baseVersion the version to take back; that is refused once another is in force */
const takeBack = baseVersion =>
  attempt(async () => {
    const version = before(baseVersion);
    const question = {
      title: 'Undo the last change?',
      action: 'Undo',
      explanation: `The rules of version ${version} come back.`,
    };
    const result = await reviewRules(question, 'restore', { version, baseVersion });
    if (!result) return;
    broughtBack.set(result.version, broughtBack.get(version) ?? version);
    toast(result.remark || 'Undone.', result.remark ? 'warn' : 'plain');
  });

let undoing = Promise.resolve();

/** The page can show an undo's version before its answer is here, so the next one waits for that. @param {number} version */
const undo = version => (undoing = undoing.then(() => takeBack(version)));

export const undoButton = () => button('Undo…', () => undo(robot.version), { disabled: before(robot.version) < 1 });
