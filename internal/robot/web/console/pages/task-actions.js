// Edits of one task. The engine decides where it lands.
import { command } from '../api.js';
import { now } from '../robot.js';
import { calendar, monthOf } from '../ui/calendar.js';
import { change } from '../ui/change.js';
import { attempt, form, showErrors, toast } from '../ui/dialog.js';
import { fill, h, sentence } from '../ui/dom.js';
import { dateOf, dayLabel, timeOf, when } from '../ui/time.js';

/** @param {any} result of move, resize or reschedule */
export function describeEdit(result) {
  const others = result.moved.length;
  return (
    `${result.taskId}: ${when(result.start)} to ${timeOf(result.end)}.` +
    (others ? ` ${others === 1 ? `${result.moved[0].id} moves` : `${others} other tasks move`} with it.` : '') +
    (result.limitedBy ? ` Not as asked: ${result.limitedBy.message}.` : '')
  );
}

/** @param {string} name @param {object} fields */
export const editTask = (name, fields) =>
  attempt(async () => {
    const result = await command(name, fields);
    toast(describeEdit(result), result.limitedBy ? 'warn' : 'plain');
  });

/** @param {any} task */
export const cancelTask = task =>
  attempt(() => change(`Cancel ${task.id}?`, 'Cancel the task', 'cancel', { taskId: task.id }));

/** Offers exactly the engine's options, a month at a time. @param {any} task */
export function pickDate(task) {
  const body = h('div', { class: 'picker' });
  const dialog = form(`Choose a day for ${task.id}`, body, null);

  /** @param {string} month */
  async function show(month) {
    try {
      const options = await command('options', { taskId: task.id, from: month, until: monthOf(month, 1) });
      const inMonth = (/** @type {any} */ slot) => monthOf(slot.date) === month;
      const beyond = options.slots.filter((/** @type {any} */ slot) => !inMonth(slot));
      fill(
        body,
        calendar(month, date => day(options, date), show),
        h(
          'p',
          { class: 'muted' },
          sentence(options.reason?.message) ||
            (options.slots.some(inMonth)
              ? 'The ringed day is the least busy. Point at a closed day to see why.'
              : 'No day of this month is possible.'),
        ),
        beyond.map((/** @type {any} */ slot) => slotButton(slot, `Also possible: ${when(slot.start)}`)),
      );
    } catch (error) {
      showErrors(dialog.element, /** @type {Error} */ (error));
    }
  }

  /** @param {any} slot @param {import('../ui/dom.js').Children} face */
  const slotButton = (slot, face) =>
    h(
      'button',
      {
        type: 'button',
        class: `open${slot.best ? ' best' : ''}`,
        'data-start': slot.start,
        'aria-label': when(slot.start),
        title: `Cost ${slot.cost}`,
        onclick: () => {
          dialog.close();
          editTask('move', { taskId: task.id, start: slot.start });
        },
      },
      face,
    );

  /** @param {any} options @param {string} date */
  function day(options, date) {
    const slot = options.slots.find((/** @type {any} */ s) => s.date === date);
    const why = options.excluded.find((/** @type {any} */ d) => d.date === date)?.reason.message;
    return slot
      ? slotButton(slot, [Number(date.slice(8)), h('small', {}, timeOf(slot.start).slice(0, 5))])
      : h('span', { class: 'closed', title: `${dayLabel(date)}: ${why ?? 'too early'}` }, Number(date.slice(8)));
  }
  show(monthOf(dateOf(Math.max(Date.parse(task.start), now()))));
}
