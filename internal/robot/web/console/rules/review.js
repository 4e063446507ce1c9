// A change of the rules or the plan: rehearsed, reviewed, then made.
import { command, rehearse } from '../api.js';
import { refresh, robot, zoneOf } from '../robot.js';
import { confirm } from '../ui/dialog.js';
import { badge, button, h, muted, table } from '../ui/dom.js';
import { when, zoneBehind } from '../ui/time.js';
import { attempt, toast } from '../ui/toast.js';
import { count, number, sentence, stateBadge } from '../ui/words.js';
import { drawDiff, problemInWords } from './diff.js';

const MOST_LISTED = 50;
/** The rest is folded away, so that what changes in the rules stays in sight. */
const MOST_UNFOLDED = 5;

/** @param {Api.Effect} effect */
const startsAtOnce = effect => effect.state === 'started';

/** @param {Api.Effect} effect */
const isBlocked = effect => effect.state === 'blocked' || effect.effect === 'blocked';

/** @param {Api.Effect} effect @returns {number} what matters most is listed first */
const rank = effect => (startsAtOnce(effect) ? 0 : isBlocked(effect) ? 1 : effect.to ? 3 : 2);

/** @param {Api.Effect} effect */
function effectRow(effect) {
  const zone = zoneBehind(effect.to ?? effect.from ?? new Date(0).toISOString(), zoneOf(effect.eventName));
  const before = effect.from && when(effect.from, zone);
  if (startsAtOnce(effect)) return [effect.id, badge('warn', 'Starts at once'), before, 'As soon as you confirm'];
  const why = sentence(effect.reason?.message);
  if (isBlocked(effect)) return [effect.id, stateBadge('blocked'), before, why];
  return [effect.id, stateBadge(effect.effect), before, effect.to ? when(effect.to, zone) : why];
}

/** @param {Api.Effect[]} effects */
const effectTable = effects => table(['Task', 'Effect', 'Before', 'After'], effects.map(effectRow));

/** @param {Api.Rehearsal} rehearsal */
function effectsOnTasks({ counts, effects }) {
  const { unchanged = 0, ...changed } = counts;
  // A task that is due starts without changing, so it is listed among the effects but counted as unchanged.
  const due = effects.filter(({ effect }) => effect === 'unchanged').length;
  const total = Object.values(changed).reduce((sum, n) => sum + n, due);
  if (effects.length === 0) return h('p', {}, 'No task changes.');
  const [starting, blocked] = [effects.filter(startsAtOnce).length, effects.filter(isBlocked).length];
  const atLeast = total > effects.length ? 'At least ' : '';
  const listed = effects.toSorted((a, b) => rank(a) - rank(b)).slice(0, MOST_LISTED);
  return [
    starting > 0 &&
      h('p', { class: 'note warn' }, `${atLeast}${count(starting, 'task')} will start at once. Motors may move.`),
    blocked > 0 &&
      h(
        'p',
        { class: 'note stuck' },
        `${atLeast}${count(blocked, 'task')} will be blocked, with no time at which to run.`,
      ),
    h(
      'p',
      {},
      `This affects ${count(total, 'task')}`,
      unchanged > due ? `, and leaves ${number(unchanged - due)} unchanged.` : '.',
    ),
    effectTable(listed.slice(0, MOST_UNFOLDED)),
    listed.length > MOST_UNFOLDED &&
      h(
        'details',
        {},
        h('summary', {}, `${number(total - MOST_UNFOLDED)} more`),
        effectTable(listed.slice(MOST_UNFOLDED)),
        total > listed.length && muted(`And ${number(total - listed.length)} more.`),
      ),
  ];
}

/** @typedef {{title: string, action: string, explanation?: string, rules?: Api.RuleSet}} Question rules are those to come */

/**
 * It throws the agent's refusal, such as that of an edit made on a stale version.
 * @template {'set-rules' | 'restore' | 'copy-day' | 'remove-block' | 'rollback' | 'cancel'} Name
 * @param {Question} question @param {Name} name @param {Api.Fields<Name>} fields
 * @returns {Promise<Api.Result<Name> | null>} null if the user thought better of it
 */
export async function review({ title, action, explanation, rules }, name, fields) {
  const rehearsal = await rehearse(name, fields);
  const { changes } = rehearsal;
  const { warnings = [] } = /** @type {{warnings?: Api.Problem[]}} */ (rehearsal.result);
  const body = h(
    'div',
    { class: 'review' },
    explanation && h('p', {}, explanation),
    warnings.map(warning => h('p', { class: 'note warn' }, problemInWords(warning, rules ?? { settings: [] }))),
    h('h3', {}, 'What happens to the tasks'),
    effectsOnTasks(rehearsal),
    changes && [
      h('h3', {}, 'What changes in the rules'),
      changes.length > 0 ? drawDiff(changes) : h('p', {}, 'Nothing.'),
    ],
  );
  if (!(await confirm(title, body, action, 'Go back'))) return null;
  const result = await command(name, fields);
  await refresh();
  return result;
}

/**
 * Reviews and makes a new version of the rules.
 * @template {'set-rules' | 'restore' | 'copy-day' | 'remove-block'} Name
 * @param {Question} question @param {Name} name @param {Api.Fields<Name> & {baseVersion: number}} fields
 * @returns {Promise<boolean>} whether it was made
 */
export async function changeRules(question, name, fields) {
  const result = await review(question, name, fields);
  if (result)
    toast(
      `Saved as version ${result.version}.`,
      'plain',
      result.version > 1 ? button('Undo', () => undo(result.version)) : undefined,
    );
  return result !== null;
}

/** @param {string} name @param {(rules: Api.RuleSet) => unknown} remove takes it out of a copy of the rules */
export function removeFromRules(name, remove) {
  const [rules, baseVersion] = [structuredClone(robot.rules), robot.version];
  remove(rules);
  const question = { title: `Remove ${name}?`, action: 'Remove', rules };
  return attempt(() => changeRules(question, 'set-rules', { rules, baseVersion, summary: `Removed ${name}` }));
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
    const result = await review(question, 'restore', { version, baseVersion });
    if (!result) return;
    broughtBack.set(result.version, broughtBack.get(version) ?? version);
    toast('Undone.');
  });

let undoing = Promise.resolve();

/** The page can show an undo's version before its answer is here, so the next one waits for that. @param {number} version */
const undo = version => (undoing = undoing.then(() => takeBack(version)));

export const undoButton = () => button('Undo…', () => undo(robot.version), { disabled: before(robot.version) < 1 });
