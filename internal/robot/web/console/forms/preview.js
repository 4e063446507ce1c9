// The days on which a job that is being edited may start. They are the engine's answer.
import { command } from '../api.js';
import { now } from '../robot.js';
import { calendar, monthOf } from '../ui/calendar.js';
import { fill, h, muted } from '../ui/dom.js';
import { inPlainWords } from '../ui/messages.js';
import { dateOf, dayLabel, zoneLabel } from '../ui/time.js';

/** @param {Api.Openings | undefined} job @param {string} date */
function day(job, date) {
  const hours = (job?.openings ?? [])
    .filter(o => o.date === date)
    .map(o => `${o.from.slice(11, 16)}–${o.until.slice(11, 16)}`);
  const why = job?.closed?.find(closed => closed.date === date)?.reason.message ?? '';
  const title = `${dayLabel(date)}: ${hours.join(', ') || inPlainWords(why)}`;
  return h('span', { class: hours.length > 0 ? 'open' : 'closed', 'data-date': date, title }, Number(date.slice(8)));
}

/** @param {() => void} turned is called when the user asks for another month */
export function preview(turned) {
  const node = h('div', { class: 'preview' });
  let month = monthOf(dateOf(now()));
  let asked = 0;

  /** @param {string} other */
  function turn(other) {
    month = other;
    turned();
  }

  /** @param {Api.Openings} [job] */
  function draw(job) {
    const note =
      job && `The marked days allow a start, shared limits included. Hours are in ${zoneLabel(job.timezone)}.`;
    fill(
      node,
      calendar(month, date => day(job, date), turn),
      muted(note ?? 'The allowed days show once the form is in order.'),
    );
  }

  /** It throws the engine's refusal of the rules. @param {Api.RuleSet} rules @param {Api.Setting} setting one of them */
  async function show(rules, setting) {
    const mine = ++asked;
    let job;
    try {
      [job] = (await command('openings', { rules, setting, from: month, until: monthOf(month, 1) })).events;
    } finally {
      if (mine === asked) draw(job);
    }
  }
  draw();
  return { node, show };
}
