// The timetable, and the recurring tasks.
import { copyDay, editBlock, editRecurring } from '../forms/routines.js';
import { toTyped } from '../json.js';
import { now, robot, zoneOf } from '../robot.js';
import { datesInWords, joined, selectorInWords } from '../rules/describe.js';
import { blocksOn, sequenceOf } from '../rules/edit.js';
import { changeRules, undoButton } from '../rules/save.js';
import { button, card, fill, h, muted } from '../ui/dom.js';
import { dateOf, dayLabel, homeZone, WEEK, zoneLabel, zoneNote } from '../ui/time.js';
import { attempt } from '../ui/toast.js';
import { capital, durationInWords } from '../ui/words.js';
import { entryList } from './entries.js';

/** @param {Api.DayName} day @param {Api.Block} block @param {number} baseVersion */
function blockCard(day, block, baseVersion) {
  const [editLabel, removeLabel] = [`Edit ${block.id} on ${capital(day)}`, `Remove ${block.id} from ${capital(day)}`];
  const sequence = sequenceOf(robot.rules, block);
  const question = { title: `${removeLabel}?`, action: 'Remove' };
  const remove = () => attempt(() => changeRules(question, 'remove-block', { blockId: block.id, day, baseVersion }));
  return h(
    'li',
    { class: 'block' },
    h(
      'button',
      { type: 'button', class: 'face', title: editLabel, 'data-key': editLabel, onclick: () => editBlock(day, block) },
      h('time', {}, block.start, zoneNote(zoneOf(String(block.eventName)))),
      h('strong', {}, block.id),
      h('small', {}, block.eventName),
      block.duration && h('small', {}, durationInWords(block.duration)),
      block.select && h('small', {}, `Only on ${selectorInWords(block.select)}`),
      sequence && h('small', {}, `↻ ${sequence.map(toTyped).join(', ')}`),
    ),
    button('×', remove, { class: 'quiet icon', 'aria-label': removeLabel }),
  );
}

/** @param {Api.DayName} day */
function dayColumn(day) {
  const [name, { version }] = [capital(day), robot];
  const blocks = blocksOn(robot.rules, day).toSorted((a, b) => a.start.localeCompare(b.start));
  const today = dayLabel(dateOf(now()), { weekday: 'long' }) === name;
  return h(
    'section',
    { class: `card weekday${today ? ' today' : ''}`, 'data-day': name, 'data-version': version },
    h('h2', {}, name),
    blocks.length > 0
      ? h(
          'ul',
          {},
          blocks.map(block => blockCard(day, block, version)),
        )
      : muted('Nothing'),
    h(
      'div',
      { class: 'actions' },
      button('Add', () => editBlock(day), { 'aria-label': `Add on ${name}` }),
      blocks.length > 0 && button('Copy', () => copyDay(day), { class: 'quiet', 'aria-label': `Copy ${name}` }),
    ),
  );
}

/** @param {Api.Recurring} entry @param {number} index @returns {import('./entries.js').Entry} */
const recurring = ({ id, description, eventName, every, from, duration, select }, index) => ({
  kind: 'recurring task',
  name: String(id),
  description,
  select,
  body: muted(
    joined([
      String(eventName),
      from
        ? `Every ${durationInWords(every)} from ${datesInWords(from)}`
        : `${durationInWords(every)} after the last one ended`,
      duration && `Takes ${durationInWords(duration)}`,
    ]),
  ),
  edit: () => editRecurring(index),
  remove: rules => rules.routines?.recurring?.splice(index, 1),
});

/** @returns {Ui.Page} */
export function weekPage() {
  const [head, grid, list] = [h('div', { class: 'page-head' }), h('div', { class: 'week' }), h('div')];
  const add = button('Add', () => editRecurring(-1), { 'aria-label': 'Add a recurring task' });

  async function update() {
    const heading = h(
      'h1',
      {},
      'Week',
      h('small', {}, `the robot’s own timetable, the same every week · ${zoneLabel(homeZone)}`),
    );
    fill(head, heading, undoButton());
    fill(grid, WEEK.map(dayColumn));
    fill(
      list,
      entryList(
        (robot.rules.routines?.recurring ?? []).map(recurring),
        'Work that is due every so many days, such as a deep clean.',
      ),
    );
  }
  return { root: h('div', { class: 'page' }, head, grid, card('Recurring tasks', list, add)), update };
}
