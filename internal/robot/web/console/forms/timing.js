// Days, hours and limits: the fields that a job and a shared limit have in common.
import { button, h, row } from '../ui/dom.js';
import { CHOICES } from '../ui/labels.js';
import { WEEK } from '../ui/time.js';
import { capital } from '../ui/words.js';
import { editCalendar, zoneField } from './calendar.js';
import { boxes, choice, commaList, duration, flag, text, wholeNumber } from './controls.js';
import { group, list, more, nested, section } from './groups.js';

/** @typedef {import('./editor.js').Editor} Editor */

/** @type {[string, string][]} */
const WEEKDAYS = WEEK.map(day => [day.slice(0, 3), capital(day)]);

/** @param {Partial<Api.NthWeekday>} entry */
const nthWeekday = entry =>
  group(entry, show =>
    row(show('week', choice(CHOICES.week)), show('dayOfWeek', choice(Object.fromEntries(WEEKDAYS)))),
  );

/** @param {Editor} editor @param {boolean} ownZone @returns {Ui.Field<Api.Days | null>} */
const days = (editor, ownZone) =>
  nested((/** @type {Ui.Show<Api.Days>} */ show) => [
    show(
      'allowedDaysOfWeek',
      boxes(
        WEEKDAYS.map(([day]) => [day, capital(day)]),
        { allByDefault: true },
      ),
    ),
    h(
      'div',
      { class: 'actions' },
      show('excludeHolidays', flag()),
      button('Holidays and time zone…', () => editCalendar(editor)),
    ),
    more(
      'Certain dates or days of the month',
      row(
        show('excludedDates', commaList({ placeholder: 'none', hint: 'Such as 2026-12-24..2026-12-31, 05-01' })),
        show('allowedDates', commaList({ placeholder: 'any' })),
      ),
      row(
        show('allowedDaysOfMonth', commaList({ placeholder: 'any', hint: 'Such as 1, 15, last' })),
        show('allowedBusinessDaysOfMonth', commaList({ placeholder: 'any', hint: 'Such as first, 5, last' })),
      ),
      show('allowedWeeksOfMonth', list({ noun: 'weekday', item: nthWeekday, add: { 'Add a weekday': {} } })),
    ),
    ownZone && more('A time zone of its own', show('timezone', zoneField('the robot’s'))),
  ]);

/** @param {Ui.Show<Api.Timing>} show @param {Editor} editor @param {boolean} ownZone whether it may have a zone of its own */
export function timing(show, editor, ownZone) {
  const { formulas } = editor;
  return [
    section(
      'When it may start',
      row(
        show('allowedStartTime', text({ placeholder: '00:00' })),
        show('allowedEndTime', text({ placeholder: '24:00' })),
      ),
      show('mustFinishInWindow', flag()),
      show('scheduleConstraints', days(editor, ownZone)),
      more(
        'Days and hours by formula',
        show('dayExpr', formulas.field('dayExpr', { hint: 'Such as isoWeek % 2 == 0' })),
        show(
          'windowExpr',
          formulas.field('windowExpr', { hint: 'In place of From and Until. Such as ["05:00-07:00", "22:00-02:00"]' }),
        ),
      ),
    ),
    section(
      'How often',
      row(
        show('maxConcurrentTriggers', wholeNumber({ placeholder: 'no limit' })),
        show('allowedConcurrencyTimeframe', duration({ placeholder: 'at the same time', hint: 'Such as 1 hour' })),
        show(
          'maxPerDay',
          formulas.field('maxPerDay', { placeholder: 'no limit', hint: 'A number or a formula', orNumber: true }),
        ),
      ),
    ),
  ];
}
