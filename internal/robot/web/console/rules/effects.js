// What a rehearsal says would happen to the tasks.
import { toTyped } from '../json.js';
import { zoneOf } from '../robot.js';
import { taskCell } from '../tasks/names.js';
import { badge, h, muted, note, table } from '../ui/dom.js';
import { sentence } from '../ui/messages.js';
import { when, zoneBehind } from '../ui/time.js';
import { count, durationInWords, lockInWords, number, stateBadge } from '../ui/words.js';
import { pathInWords } from './formula-words.js';

const MOST_LISTED = 50;
/** The rest is folded away, so that what changes in the rules stays in sight. */
const MOST_UNFOLDED = 5;

/** @param {Api.Effect} effect */
const startsAtOnce = effect => effect.state === 'started';

/** @param {Api.Effect} effect */
const isBlocked = effect => effect.state === 'blocked' || effect.effect === 'blocked';

/** @param {Api.Effect} effect @param {string} trait */
const loses = (effect, trait) => effect.changes?.some(({ path, to }) => path === trait && to === false) ?? false;

/** @param {Api.Effect} effect @returns {number} what matters most is listed first */
const rank = effect => (startsAtOnce(effect) ? 0 : isBlocked(effect) ? 1 : effect.to && !effect.changes ? 3 : 2);

/** @param {Api.Change} change to a task */
function traitInWords({ path, from, to }) {
  const [before, after] = [from, to].map(value => (value === undefined ? 'none' : toTyped(value)));
  if (path === 'locked') return to === false ? 'Its lock is dropped' : `Locked: ${lockInWords(to).toLowerCase()}`;
  if (path === 'movedByHand') return to ? 'It stays where it is put' : 'It no longer stays where it was put by hand';
  if (path === 'duration') return `Takes ${durationInWords(after)}, not ${durationInWords(before)}`;
  return `${path === 'priority' ? 'Priority' : pathInWords(path)}: ${before} → ${after}`;
}

/** @param {Api.Effect} effect */
function effectRow(effect) {
  const zone = zoneBehind(effect.to ?? effect.from ?? new Date(0).toISOString(), zoneOf(effect.eventName));
  const before = effect.from && when(effect.from, zone);
  const traits = (effect.changes ?? []).map(change => h('p', {}, traitInWords(change)));
  if (startsAtOnce(effect))
    return [taskCell(effect), badge('warn', 'Starts at once'), before, 'As soon as you confirm'];
  const why = effect.effect === 'changed' ? 'The same time' : sentence(effect.reason?.message);
  const after = effect.to && !isBlocked(effect) ? when(effect.to, zone) : why;
  return [taskCell(effect), stateBadge(isBlocked(effect) ? 'blocked' : effect.effect), before, [after, traits]];
}

/** @param {Api.Effect[]} effects */
const effectTable = effects => table(['Task', 'Effect', 'Before', 'After'], effects.map(effectRow));

/** What nobody should find out only afterwards. @type {[kind: string, applies: (effect: Api.Effect) => boolean, words: string][]} */
const HAZARDS = [
  ['warn', startsAtOnce, 'will start at once. Motors may move.'],
  ['stuck', isBlocked, 'will be blocked, with no time at which to run.'],
  ['warn', effect => effect.effect === 'interrupted', 'will be interrupted.'],
  ['warn', effect => effect.effect === 'expired', 'will expire.'],
  ['warn', effect => loses(effect, 'locked'), 'will no longer be locked.'],
];

/** @param {Api.Rehearsal} rehearsal @returns {string[]} the kinds of hazard that it has */
export const hazardsOf = ({ effects }) =>
  HAZARDS.filter(([, applies]) => effects.some(applies)).map(([, , words]) => words);

/** @param {Api.Rehearsal} rehearsal */
export function effectsOnTasks({ counts, effects }) {
  const { unchanged = 0, ...changed } = counts;
  // A task that is due starts without changing, so it is listed among the effects but counted as unchanged.
  const due = effects.filter(({ effect }) => effect === 'unchanged').length;
  const total = Object.values(changed).reduce((sum, n) => sum + n, due);
  if (effects.length === 0) return h('p', {}, 'No task changes.');
  const atLeast = total > effects.length ? 'At least ' : '';
  const listed = effects.toSorted((a, b) => rank(a) - rank(b)).slice(0, MOST_LISTED);
  return [
    HAZARDS.map(([kind, applies, words]) => {
      const affected = effects.filter(applies).length;
      return affected > 0 && note(kind, `${atLeast}${count(affected, 'task')} ${words}`);
    }),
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
