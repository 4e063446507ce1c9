// Edits of one task. The engine decides where it lands.
import { command } from '../api.js';
import { now, zoneOf } from '../robot.js';
import { review } from '../rules/review.js';
import { calendar, monthOf } from '../ui/calendar.js';
import { dialog } from '../ui/dialog.js';
import { fill, h, muted } from '../ui/dom.js';
import { showErrors } from '../ui/errors.js';
import { dateOf, dayLabel, period, timeOf, when, zoneLabel } from '../ui/time.js';
import { attempt, toast } from '../ui/toast.js';
import { number, sentence } from '../ui/words.js';

/** @param {Api.Task} task @param {Api.Edit} result */
export function describeEdit(task, { start, end, moved, limitedBy }) {
  const others = moved.length === 1 ? `${moved[0].id} moves` : `${number(moved.length)} other tasks move`;
  return (
    `${task.id}: ${period(start, end, zoneOf(task.eventName))}.` +
    (moved.length > 0 ? ` ${others} with it.` : '') +
    (limitedBy ? ` Not as asked: ${limitedBy.message}.` : '')
  );
}

/**
 * @template {'move' | 'resize' | 'reschedule'} Name
 * @param {Api.Task} task @param {Name} name @param {Api.Fields<Name>} fields
 */
export const editTask = (task, name, fields) =>
  attempt(async () => {
    const result = await command(name, fields);
    toast(describeEdit(task, result), result.limitedBy ? 'warn' : 'plain');
  });

/** @param {Api.Task} task */
export const cancelTask = ({ id }) =>
  attempt(
    async () =>
      (await review({ title: `Cancel ${id}?`, action: 'Cancel the task' }, 'cancel', { taskId: id })) &&
      toast('Cancelled.'),
  );

/** Offers exactly the engine's options, a month at a time. @param {Api.Task} task */
export function pickDate(task) {
  const zone = zoneOf(task.eventName);
  const body = h('div', { class: 'picker' });
  const whyClosed = h('p', { role: 'status' });
  const { form, close } = dialog({ title: `Choose a day for ${task.id}`, body });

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
    const title = `${dayLabel(date)}: ${why}`;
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
