// A change of the rules or the plan: rehearsed, reviewed, then made.
import { command, rehearse } from '../api.js';
import { hasCode } from '../http.js';
import { isSite, refresh, robot } from '../robot.js';
import { dialog } from '../ui/dialog.js';
import { fill, h, note } from '../ui/dom.js';
import { toast } from '../ui/toast.js';
import { cautions } from './cautions.js';
import { drawDiff, problemInWords } from './diff.js';
import { effectsOnTasks, hazardsOf } from './effects.js';

/** @template {Api.CommandName} Name @typedef {Api.Rehearsal & {result: Api.Result<Name>}} Rehearsed */

/**
 * @template {Api.CommandName} Name
 * @typedef {object} Question
 * @property {string} title
 * @property {string} action
 * @property {Ui.Children} [explanation]
 * @property {(rehearsal: Rehearsed<Name>) => string[]} [notes] what else the user should know before it is done
 * @property {boolean} [onlyIfSurprising] a change without notes and hazards is made without asking
 * @property {import('./diff.js').Rename} [renamed]
 * @property {string} [robotId] at a site, the robot that the command is for
 */

/** @template {Api.CommandName} Name @param {Question<Name>} question @param {Rehearsed<Name>} rehearsal */
function notesOn(question, rehearsal) {
  const { rules } = rehearsal;
  const { warnings = [] } = /** @type {{warnings?: Api.Problem[]}} */ (rehearsal.result);
  return [
    ...(question.notes?.(rehearsal) ?? []),
    ...(rehearsal.changes && rules ? cautions(robot.rules, rules) : []),
    ...warnings.map(warning => problemInWords(warning, { rules })),
  ];
}

/** @template {Api.CommandName} Name @param {Question<Name>} question @param {Rehearsed<Name>} rehearsal */
export function reviewOf(question, rehearsal) {
  const { changes } = rehearsal;
  return [
    question.explanation && h('p', {}, question.explanation),
    notesOn(question, rehearsal).map(text => note('warn', text)),
    h('h3', {}, isSite() && !question.robotId ? 'What happens to the site’s tasks' : 'What happens to the tasks'),
    effectsOnTasks(rehearsal),
    changes && [
      h('h3', {}, 'What changes in the rules'),
      changes.length > 0
        ? drawDiff(changes, question.renamed)
        : h('p', {}, 'Nothing: the rules are like this already.'),
    ],
  ];
}

/**
 * @template {Api.CommandName} Name
 * @param {Question<Name>} question @param {Name} name @param {Api.Fields<Name>} fields @param {Rehearsed<Name>} shown
 */
async function askAndSend(question, name, fields, shown) {
  const body = h('div', { class: 'review' }, reviewOf(question, shown));
  /** @type {Api.Result<Name> | null} */
  let result = null;
  let unanswered = false;

  /** The dialog may have been open for long. */
  async function checkAgain() {
    const [latest, known] = [await rehearse(name, fields, question.robotId), hazardsOf(shown)];
    const hasNewHazard = hazardsOf(latest).some(hazard => !known.includes(hazard));
    if (!hasNewHazard && notesOn(question, latest).length <= notesOn(question, shown).length) return;
    shown = latest;
    fill(body, reviewOf(question, shown));
    throw new Error('Things have changed since this opened, so nothing was done yet. Read it again, and then confirm.');
  }

  async function submit() {
    // A change whose answer was lost may have been made, and only sending it again can tell.
    if (!unanswered) await checkAgain();
    try {
      result = await command(name, fields, question.robotId);
    } catch (error) {
      unanswered = hasCode(error, 'unanswered');
      throw error;
    }
  }
  const { title, action } = question;
  const submitted = await dialog({ title, body, action, dismiss: 'Go back', submit }).submitted;
  if (!submitted && unanswered)
    toast('It is not known whether that was done. The page shows what the robot has.', 'warn');
  return /** @type {Api.Result<Name> | null} */ (result);
}

/**
 * It throws the agent's refusal of the rehearsal.
 * @template {Api.CommandName} Name
 * @param {Question<Name>} question @param {Name} name @param {Api.Fields<Name>} fields
 * @returns {Promise<Api.Result<Name> | null>} null if the user thought better of it
 */
export async function review(question, name, fields) {
  const rehearsal = await rehearse(name, fields, question.robotId);
  const isSurprising = notesOn(question, rehearsal).length + hazardsOf(rehearsal).length > 0;
  const asks = isSurprising || !question.onlyIfSurprising;
  const result = await (asks ? askAndSend(question, name, fields, rehearsal) : command(name, fields, question.robotId));
  if (result) await refresh();
  return result;
}
