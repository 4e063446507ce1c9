// The form for one setting. It checks nothing itself: the engine does, at every change.
import { command } from '../api.js';
import { now, robot } from '../robot.js';
import { calendar, monthOf } from '../ui/calendar.js';
import { change } from '../ui/change.js';
import { form, showErrors } from '../ui/dialog.js';
import { button, checkbox, field, fill, h, select } from '../ui/dom.js';
import { dateOf, DAY_NAMES, dayLabel } from '../ui/time.js';

const SHORT_DAYS = DAY_NAMES.map(day => day.slice(0, 3).toLowerCase());
const OWN = [
  'eventName',
  'robotId',
  'description',
  'allowedStartTime',
  'allowedEndTime',
  'maxConcurrentTriggers',
  'allowedConcurrencyTimeframe',
  'maxPerDay',
  'maxValidityDuration',
  'defaultScriptReferenceId',
  'placement',
  'when',
  'startWhen',
  'mergeBy',
  'dayExpr',
  'windowExpr',
];
const OF_DAYS = ['allowedDaysOfMonth', 'allowedBusinessDaysOfMonth', 'allowedDates', 'excludedDates', 'timezone'];

/** @param {{week?: any, dayOfWeek?: string}} entry */
function nthRow(entry) {
  const week = select(
    'week',
    [['1', '1st'], ['2', '2nd'], ['3', '3rd'], ['4', '4th'], ['5', '5th'], 'last'],
    String(entry.week ?? 1),
  );
  const day = select(
    'dayOfWeek',
    SHORT_DAYS.map((short, i) => [short, DAY_NAMES[i]]),
    entry.dayOfWeek ?? 'mon',
  );
  [week.ariaLabel, day.ariaLabel] = ['Week', 'Day'];
  const row = h(
    'div',
    { class: 'inline' },
    week,
    day,
    button(
      'Remove',
      () => {
        const list = row.parentElement;
        row.remove();
        list?.dispatchEvent(new Event('input', { bubbles: true }));
      },
      { class: 'quiet' },
    ),
  );
  return row;
}

/** @param {any} s @param {boolean} isNew */
function fields(s, isNew) {
  const days = s.scheduleConstraints ?? {};
  /** @param {string} label @param {string} name @param {string} placeholder @param {object} [more] */
  const text = (label, name, placeholder, more = {}) =>
    field(
      label,
      h('input', {
        name,
        placeholder,
        spellcheck: 'false',
        value: [s[name] ?? days[name] ?? ''].flat().join(', '),
        ...more,
      }),
    );
  const expr = (/** @type {string} */ label, /** @type {string} */ name, /** @type {string} */ example) =>
    field(
      label,
      h('textarea', { name, rows: 1, placeholder: example, spellcheck: 'false', value: String(s[name] ?? '') }),
    );
  const row = (/** @type {HTMLElement[]} */ ...items) => h('div', { class: 'row' }, items);
  const nth = h('div', { class: 'fields' }, days.allowedWeeksOfMonth?.map(nthRow));
  const addNth = () => {
    nth.append(nthRow({}));
    nth.dispatchEvent(new Event('input', { bubbles: true }));
  };
  const script = String(s.defaultScriptReferenceId ?? '');
  const scripts = [...new Set([...Object.keys(robot.rules.scripts ?? {}), script])].filter(Boolean);
  return h(
    'div',
    { class: 'fields' },
    row(
      text('Event', 'eventName', 'event.restock', { readonly: !isNew, required: true }),
      text('Only on robot', 'robotId', 'every robot', { readonly: !isNew }),
    ),
    text('Description', 'description', ''),
    h(
      'fieldset',
      {},
      h('legend', {}, 'Window'),
      row(
        text('From', 'allowedStartTime', '00:00'),
        text('Until', 'allowedEndTime', '24:00'),
        text('Time zone', 'timezone', robot.rules.timezone ?? 'UTC'),
      ),
      checkbox('Allow rescheduling: wait for the next opening', 'isReschedulable', s.isReschedulable !== false),
      checkbox('Must also finish inside the window', 'mustFinishInWindow', s.mustFinishInWindow === true),
    ),
    h(
      'fieldset',
      { 'data-field': 'scheduleConstraints' },
      h('legend', {}, 'Days'),
      h(
        'div',
        { 'data-field': 'allowedDaysOfWeek' },
        h(
          'div',
          { class: 'day-boxes' },
          SHORT_DAYS.map((day, i) =>
            checkbox(DAY_NAMES[i].slice(0, 3), 'allowedDaysOfWeek', days.allowedDaysOfWeek?.includes(day) ?? true, day),
          ),
        ),
      ),
      row(
        text('Days of the month', 'allowedDaysOfMonth', '1, 15, last'),
        text('Business days of the month', 'allowedBusinessDaysOfMonth', 'first, last'),
      ),
      h(
        'div',
        { class: 'field', 'data-field': 'allowedWeeksOfMonth' },
        h('span', {}, 'Nth weekday of the month'),
        nth,
        h('div', {}, button('Add one', addNth)),
      ),
      row(
        text('Excluded dates', 'excludedDates', '2026-12-24..2026-12-31'),
        text('Only these dates', 'allowedDates', 'any'),
      ),
      checkbox('Not on holidays', 'excludeHolidays', days.excludeHolidays === true),
    ),
    h(
      'fieldset',
      {},
      h('legend', {}, 'Capacity and script'),
      row(
        text('At most', 'maxConcurrentTriggers', 'no limit'),
        text('Within', 'allowedConcurrencyTimeframe', 'at once'),
        text('A day', 'maxPerDay', 'no limit'),
      ),
      row(
        field('Script', select('defaultScriptReferenceId', [['', 'none'], ...scripts], script)),
        field(
          'Placement',
          select('placement', [['', 'earliest'], 'balanced'], s.placement === 'balanced' ? 'balanced' : ''),
        ),
        text('Expires after', 'maxValidityDuration', 'never'),
      ),
    ),
    h(
      'details',
      { open: ['when', 'startWhen', 'mergeBy', 'dayExpr', 'windowExpr'].some(name => s[name] != null) },
      h('summary', {}, 'Expressions'),
      h(
        'div',
        { class: 'fields' },
        expr('Accept only when', 'when', 'payload.level < 20'),
        expr('Start only when', 'startWhen', 'state.battery > 30'),
        expr('Merge by', 'mergeBy', 'payload.shelf'),
        expr('Days', 'dayExpr', 'isoWeek % 2 == 0'),
        expr('Windows', 'windowExpr', '["05:00-07:00", "22:00-02:00"]'),
      ),
    ),
  );
}

/**
 * Fields that the form does not show, such as follow-ups, stay as they are.
 * @param {HTMLFormElement} element @param {any} original
 */
function read(element, original) {
  const data = new FormData(element);
  const values = (/** @type {string[]} */ names) =>
    Object.fromEntries(names.map(name => [name, String(data.get(name)).trim() || undefined]));
  const [weekdays, weeks] = [data.getAll('allowedDaysOfWeek'), data.getAll('week')];
  const days = {
    allowedDaysOfWeek: weekdays.length < 7 ? weekdays : undefined,
    allowedWeeksOfMonth:
      weeks.length > 0 ? weeks.map((week, i) => ({ week, dayOfWeek: data.getAll('dayOfWeek')[i] })) : undefined,
    ...values(OF_DAYS),
    excludeHolidays: data.has('excludeHolidays') || undefined,
  };
  return {
    ...original,
    ...values(OWN),
    ...(original && { eventName: original.eventName, robotId: original.robotId }),
    isReschedulable: data.has('isReschedulable') ? undefined : false,
    mustFinishInWindow: data.has('mustFinishInWindow') || undefined,
    scheduleConstraints: Object.values(days).some(value => value !== undefined) ? days : undefined,
  };
}

/** @param {any} original null for a new setting @param {number} baseVersion */
export function editSetting(original, baseVersion) {
  const preview = h('div', { class: 'preview' });
  let month = monthOf(dateOf(now()));
  let asked = 0;
  const { element } = form(
    original ? `Edit ${original.eventName}` : 'New setting',
    h('div', { class: 'setting' }, fields(original ?? {}, !original), preview),
    'Review…',
    async () => {
      const setting = read(element, original);
      const twin =
        !original &&
        robot.rules.settings.some(
          (/** @type {any} */ s) =>
            String(s.eventName) === setting.eventName && String(s.robotId) === String(setting.robotId),
        );
      return change(
        `Save ${setting.eventName}?`,
        'Save',
        'put-setting',
        { setting, baseVersion },
        twin ? 'This event has a setting already, and this one replaces it.' : undefined,
      );
    },
  );

  /** @param {any} event its openings @param {string} date */
  function day(event, date) {
    const hours =
      event?.openings
        .filter((/** @type {any} */ o) => o.date === date)
        .map((/** @type {any} */ o) => `${o.from.slice(11, 16)}–${o.until.slice(11, 16)}`) ?? [];
    const why = event?.closed?.find((/** @type {any} */ d) => d.date === date)?.reason.message ?? '';
    return h(
      'span',
      {
        class: hours.length ? 'open' : 'closed',
        'data-date': date,
        title: `${dayLabel(date)}: ${hours.join(', ') || why}`,
      },
      Number(date.slice(8)),
    );
  }

  /** @param {string} shown */
  async function refreshPreview(shown) {
    const [mine, setting] = [++asked, read(element, original)];
    month = shown;
    const { events, error } = await command('openings', {
      setting: { ...setting, eventName: setting.eventName ?? 'new' },
      from: month,
      until: monthOf(month, 1),
    }).catch(refusal => ({ error: refusal }));
    if (mine !== asked) return;
    showErrors(element, error ?? null);
    fill(
      preview,
      calendar(month, date => day(events?.[0], date), refreshPreview),
      h(
        'p',
        { class: 'muted' },
        error
          ? 'Mend the errors to see the allowed days.'
          : 'The marked days allow a start, shared constraints included.',
      ),
    );
  }

  let timer = 0;
  element.oninput = () => {
    clearTimeout(timer);
    timer = setTimeout(() => refreshPreview(month), 250);
  };
  refreshPreview(month);
}
