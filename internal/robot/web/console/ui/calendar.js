// A month of days. Which ones are open is always the engine's answer.
import { button, h } from './dom.js';
import { addDays, dayLabel, WEEK } from './time.js';
import { capital } from './words.js';

/** @param {string} date @param {number} [months] @returns {string} the first of its month, or of a later one */
export function monthOf(date, months = 0) {
  const first = new Date(`${date.slice(0, 8)}01`);
  first.setUTCMonth(first.getUTCMonth() + months);
  return first.toISOString().slice(0, 10);
}

/**
 * @param {string} month its first day
 * @param {(date: string) => HTMLElement} cell
 * @param {(month: string) => void} turn
 */
export function calendar(month, cell, turn) {
  const cells = Array.from(
    { length: (new Date(month).getUTCDay() + 6) % 7 },
    () => /** @type {HTMLElement} */ (h('span')),
  );
  for (let date = month; date < monthOf(month, 1); date = addDays(date, 1)) cells.push(cell(date));
  return h(
    'div',
    { class: 'calendar' },
    h(
      'header',
      {},
      button('‹', () => turn(monthOf(month, -1)), { class: 'quiet icon', 'aria-label': 'Previous month' }),
      h('strong', {}, dayLabel(month, { month: 'long', year: 'numeric' })),
      button('›', () => turn(monthOf(month, 1)), { class: 'quiet icon', 'aria-label': 'Next month' }),
    ),
    h(
      'div',
      { class: 'days' },
      WEEK.map(capital).map(name => h('abbr', { title: name }, name.slice(0, 2))),
      cells,
    ),
  );
}
