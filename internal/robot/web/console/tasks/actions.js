// Edits of one task. The engine decides where it lands.
import { command, rehearse } from '../api.js';
import { now, zoneOf } from '../robot.js';
import { review } from '../rules/review.js';
import { calendar, monthOf } from '../ui/calendar.js';
import { dialog } from '../ui/dialog.js';
import { button, field, fill, h, muted, select } from '../ui/dom.js';
import { showErrors } from '../ui/errors.js';
import { inPlainWords, sentence } from '../ui/messages.js';
import { dateOf, dayLabel, period, span, timeOf, when, zoneLabel } from '../ui/time.js';
import { attempt, toast } from '../ui/toast.js';
import { count, LOCKS } from '../ui/words.js';
import { taskName } from './names.js';

/** @param {Api.Task} task @param {Api.Edit} result */
export function describeEdit(task, { start, end, moved, limitedBy }) {
  return (
    `${taskName(task)}: ${period(start, end, zoneOf(task.eventName))}.` +
    (moved.length > 0
      ? ` ${count(moved.length, 'other task')} ${moved.length === 1 ? 'moves' : 'move'} with it.`
      : '') +
    (limitedBy ? ` Not as asked: ${inPlainWords(limitedBy.message)}.` : '')
  );
}

/** @param {{start: string, end: string}} times */
const lengthOf = ({ start, end }) => Date.parse(end) - Date.parse(start);

/** @param {Api.Task} task @param {Api.Edit} result */
const changesNothing = (task, result) =>
  Date.parse(task.start) === Date.parse(result.start) && lengthOf(task) === lengthOf(result);

/** @param {Api.Task} task @param {Api.Edit} result @param {boolean} previewed whether the chart has shown what moves with it */
function surprises(task, result, previewed) {
  const { limitedBy, moved } = result;
  const shift = Date.parse(result.start) - Date.parse(task.start);
  const landing = `${period(result.start, result.end, zoneOf(task.eventName))}`;
  const distance = shift === 0 ? '' : `, ${span(Math.abs(shift))} ${shift < 0 ? 'earlier' : 'later'} than planned`;
  return [
    limitedBy &&
      `It cannot go where you asked: ${inPlainWords(limitedBy.message)}. It would run ${landing}${distance}.`,
    lengthOf(result) < lengthOf(task) / 2 &&
      `It would last ${span(lengthOf(result))} in place of ${span(lengthOf(task))}.`,
    moved.length > 0 && !previewed && `It would take ${count(moved.length, 'other task')} along.`,
  ].filter(text => typeof text === 'string');
}

const EDITS = { move: 'Move', resize: 'Resize', reschedule: 'Move' };

/**
 * Makes an edit at once if it does just what was asked, and asks first if it does not.
 * @template {keyof typeof EDITS} Name
 * @param {Api.Task} task @param {Name} name @param {Api.Fields<Name>} fields
 * @param {{previewed?: boolean, alwaysAsk?: boolean}} [how]
 */
export const editTask = (task, name, fields, { previewed = false, alwaysAsk = false } = {}) =>
  attempt(async () => {
    const { result: expected } = await rehearse(name, fields);
    // Even an edit that moves nothing would fix the task where it is.
    if (changesNothing(task, expected)) {
      const { limitedBy } = expected;
      const why = name === 'reschedule' ? 'it is on the least busy day already' : 'it is there already';
      toast(`Nothing was changed: ${inPlainWords(limitedBy?.message ?? why)}.`, limitedBy ? 'warn' : 'plain');
      return;
    }
    /** @type {import('../rules/review.js').Question<Name>} */
    const question = {
      title: `${EDITS[name]} ${taskName(task)}?`,
      action: EDITS[name],
      explanation: 'A task that is placed by hand stays there. It does not move up when room comes free.',
      notes: ({ result }) => surprises(task, result, previewed),
      onlyIfSurprising: !alwaysAsk,
    };
    const result = await review(question, name, fields);
    if (result) report(task, result);
  });

/** @param {Api.Task} task @param {Api.Edit} result */
function report(task, result) {
  const undo = () =>
    attempt(async () => {
      /** @type {import('../rules/review.js').Question<'undo'>} */
      const question = {
        title: `Undo the change to ${taskName(task)}?`,
        action: 'Undo',
        notes: ({ result: back }) =>
          back.limitedBy ? [`It cannot go back to where it was: ${inPlainWords(back.limitedBy.message)}.`] : [],
        onlyIfSurprising: true,
      };
      const back = await review(question, 'undo', { taskId: task.id });
      if (back) toast(`Undone. ${describeEdit(task, back)}`);
    });
  toast(describeEdit(task, result), result.limitedBy ? 'warn' : 'plain', button('Undo', undo));
}

/**
 * @param {Api.Task} task @param {import('../rules/review.js').Question<'prioritize'>} question
 * @param {number} [priority] by default one above all that wait
 */
const prioritize = (task, question, priority) =>
  attempt(async () => {
    const result = await review(question, 'prioritize', { taskId: task.id, priority });
    if (result) report(task, result);
  });

/** @param {Api.Task} task */
export const runNext = task =>
  prioritize(task, {
    title: `Run ${taskName(task)} next?`,
    action: 'Run next',
    explanation: 'It goes before all tasks that wait. Its days, hours, limits and conditions still hold.',
    notes: ({ result }) =>
      Date.parse(result.start) < Date.parse(task.start)
        ? []
        : [`It would not start any sooner. ${sentence((result.limitedBy ?? task.reason)?.message)}`],
  });

/** @param {Api.Task} task one that was placed by hand */
export const returnToOrder = task =>
  prioritize(
    task,
    {
      title: `Let ${taskName(task)} take its turn?`,
      action: 'Let it take its turn',
      explanation: 'The robot plans it again, as if it had never been moved.',
      notes: ({ result }) => (result.limitedBy ? [sentence(result.limitedBy.message)] : []),
    },
    task.priority ?? 0,
  );

/** @param {Api.Task} task */
export const cancelTask = task =>
  attempt(async () => {
    const question = { title: `Cancel ${taskName(task)}?`, action: 'Cancel the task' };
    if (await review(question, 'cancel', { taskId: task.id })) toast('Cancelled.');
  });

/** @param {Api.Task} task */
export function lockTask(task) {
  const lock = select(
    'lock',
    LOCKS.map(([value, label]) => [String(value), label]),
    String(task.locked ?? false),
  );
  const title = `Lock ${taskName(task)}`;

  async function submit() {
    const fields = { taskId: task.id, locked: LOCKS[lock.selectedIndex][0] };
    return (await review({ title: `${title}?`, action: 'Save', onlyIfSurprising: true }, 'lock', fields)) !== null;
  }
  const hint = 'What is locked cannot be changed, by hand or by the robot, until it is unlocked here.';
  dialog({ title, body: field('What to lock', lock, hint), action: 'Save', submit });
}

/** Offers exactly the engine's options, a month at a time. @param {Api.Task} task */
export function pickDate(task) {
  const zone = zoneOf(task.eventName);
  const body = h('div', { class: 'picker' });
  const whyClosed = h('p', { role: 'status' });
  const { form, close } = dialog({ title: `Choose a day for ${taskName(task)}`, body });

  /** @param {Api.Slot} slot @param {Ui.Children} face */
  function slotButton({ start, best }, face) {
    const onclick = () => {
      close();
      editTask(task, 'move', { taskId: task.id, start });
    };
    return h(
      'button',
      { type: 'button', class: best ? 'open best' : 'open', 'data-start': start, title: when(start, zone), onclick },
      face,
    );
  }

  /** @param {Api.Result<'options'>} options @param {string} date */
  function day({ slots, excluded }, date) {
    const slot = slots.find(other => other.date === date);
    if (slot)
      return slotButton(slot, [Number(date.slice(8)), ' ', h('small', {}, timeOf(slot.start, zone).slice(0, 5))]);
    const why = excluded.find(other => other.date === date)?.reason.message ?? 'too early';
    const title = `${dayLabel(date)}: ${inPlainWords(why)}`;
    // A finger cannot point without pressing.
    return h('span', { class: 'closed', title, onclick: () => fill(whyClosed, title) }, Number(date.slice(8)));
  }

  /** @param {string} month */
  async function show(month) {
    try {
      const options = await command('options', { taskId: task.id, from: month, until: monthOf(month, 1) });
      const beyond = options.slots.filter(slot => monthOf(slot.date) !== month);
      const help = `The ringed day is the least busy. Press a closed day to see why. Hours are in ${zoneLabel(zone)}.`;
      fill(whyClosed);
      fill(
        body,
        calendar(month, date => day(options, date), show),
        whyClosed,
        muted(
          sentence(options.reason?.message) ||
            (options.slots.length > beyond.length ? help : 'No day of this month is possible.'),
        ),
        beyond.map(slot => slotButton(slot, `Also possible: ${when(slot.start, zone)}`)),
      );
    } catch (error) {
      showErrors(form, error);
    }
  }
  show(monthOf(dateOf(Math.max(Date.parse(task.start), now()), zone)));
}
