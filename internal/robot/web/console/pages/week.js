// The weekly grid of routines.
import { now, robot } from '../robot.js';
import { change } from '../ui/change.js';
import { attempt, form } from '../ui/dialog.js';
import { button, card, checkbox, empty, field, fill, h, select, table } from '../ui/dom.js';
import { dateOf, DAY_NAMES, dayLabel } from '../ui/time.js';

/** @param {string} day @returns {any[]} */
const blocksOn = day => robot.rules.routines?.dayBlocks?.[day.toLowerCase()] ?? [];

/** @param {string} label @param {string} name @param {string[]} days @param {string[]} checked */
const dayBoxes = (label, name, days, checked) =>
  h(
    'div',
    { class: 'field', 'data-field': name },
    h('span', {}, label),
    h(
      'div',
      { class: 'day-boxes' },
      days.map(day => checkbox(day.slice(0, 3), name, checked.includes(day), day)),
    ),
  );

/** @param {any} item */
const itemText = item => (typeof item === 'string' ? item : JSON.stringify(item));

/** @param {string} day @param {any} original null for a new block @param {number} baseVersion */
function editBlock(day, original, baseVersion) {
  const block = original ?? {};
  const input = (/** @type {string} */ name, /** @type {string} */ placeholder, more = {}) =>
    h('input', { name, placeholder, value: block[name] ?? '', ...more });
  const events = [...new Set(robot.rules.settings.map((/** @type {any} */ s) => String(s.eventName)))];
  const days = original ? DAY_NAMES.filter(other => blocksOn(other).some(b => b.id === block.id)) : DAY_NAMES;
  form(
    original ? `Edit ${block.id}` : `New block on ${day}`,
    h(
      'div',
      { class: 'fields' },
      h(
        'div',
        { class: 'row' },
        field('Id', input('id', 'early-floor', { required: true, readonly: !!original })),
        field('Event', select('eventName', events, block.eventName)),
      ),
      h(
        'div',
        { class: 'row' },
        field('Start', input('start', '05:00', { required: true })),
        field('Duration', input('duration', 'as its script')),
      ),
      field(
        'Sequence',
        h('textarea', { name: 'sequence', rows: 3, value: block.sequence?.map(itemText).join('\n') ?? '' }),
        'One item a line. Each occurrence gets the next.',
      ),
      dayBoxes(original ? 'Change it on' : 'Days', 'day', days, [day]),
    ),
    'Review…',
    element => {
      const data = new FormData(element);
      const value = (/** @type {string} */ name) => String(data.get(name) ?? '').trim() || undefined;
      // An item that is not text, such as a number, stays what it was.
      const sequence = value('sequence')
        ?.split('\n')
        .map(line => line.trim())
        .filter(Boolean)
        .map(line => block.sequence?.find((/** @type {any} */ item) => itemText(item) === line) ?? line);
      const edited = {
        ...block,
        id: block.id ?? value('id'),
        eventName: value('eventName'),
        start: value('start'),
        duration: value('duration'),
        sequence,
      };
      return change(`Save ${edited.id}?`, 'Save', 'add-block', {
        day: data.getAll('day'),
        block: edited,
        replace: !!original,
        baseVersion,
      });
    },
  );
}

/** @param {string} day @param {number} baseVersion */
function copyDay(day, baseVersion) {
  form(
    `Copy ${day}`,
    h(
      'div',
      { class: 'fields' },
      dayBoxes(
        'To',
        'to',
        DAY_NAMES.filter(other => other !== day),
        [],
      ),
      h('p', { class: 'muted' }, 'The copies get new ids, so each keeps its own place in its sequence.'),
    ),
    'Review…',
    element => change(`Copy ${day}?`, 'Copy', 'copy-day', { day, to: new FormData(element).getAll('to'), baseVersion }),
  );
}

/** @param {string} day @param {any} block @param {number} baseVersion */
function blockCard(day, block, baseVersion) {
  const remove = () =>
    attempt(() =>
      change(`Remove ${block.id} from ${day}?`, 'Remove', 'remove-block', { blockId: block.id, day, baseVersion }),
    );
  return h(
    'li',
    { class: 'block' },
    h(
      'button',
      {
        type: 'button',
        class: 'face',
        'aria-label': `Edit ${block.id} on ${day}`,
        'data-key': `${day} ${block.id}`,
        onclick: () => editBlock(day, block, baseVersion),
      },
      h('time', {}, block.start, block.duration && h('small', {}, ` · ${block.duration}`)),
      h('strong', {}, block.id),
      h('small', {}, block.eventName),
      block.sequence && h('small', {}, `↻ ${block.sequence.map(itemText).join(', ')}`),
    ),
    button('×', remove, { class: 'quiet icon', 'aria-label': `Remove ${block.id} from ${day}` }),
  );
}

/** @param {string} day @param {number} baseVersion */
function dayColumn(day, baseVersion) {
  const blocks = [...blocksOn(day)].sort((a, b) => a.start.localeCompare(b.start));
  const today = dayLabel(dateOf(now()), { weekday: 'long' }) === day;
  return h(
    'section',
    { class: `card weekday${today ? ' today' : ''}`, 'data-day': day, 'data-version': baseVersion },
    h('h2', {}, day),
    blocks.length
      ? h(
          'ul',
          {},
          blocks.map(block => blockCard(day, block, baseVersion)),
        )
      : h('p', { class: 'muted' }, 'No blocks'),
    h(
      'div',
      { class: 'actions' },
      button('Add', () => editBlock(day, null, baseVersion), {
        'aria-label': `Add a block on ${day}`,
        disabled: robot.rules.settings.length === 0,
      }),
      blocks.length > 0 &&
        button('Copy', () => copyDay(day, baseVersion), { class: 'quiet', 'aria-label': `Copy ${day}` }),
    ),
  );
}

export function weekPage() {
  const [grid, recurring] = [h('div', { class: 'week' }), h('div')];
  const root = h(
    'div',
    { class: 'page' },
    h('div', { class: 'page-head' }, h('h1', {}, 'Week', h('small', {}, 'the tasks that the robot gives itself'))),
    grid,
    card('Recurring', recurring),
  );

  async function update() {
    const entries = robot.rules.routines?.recurring ?? [];
    fill(
      grid,
      DAY_NAMES.map(day => dayColumn(day, robot.version)),
    );
    fill(
      recurring,
      entries.length === 0
        ? empty(
            'Nothing recurs',
            'A recurring task is due a fixed time after its last one ended. Add one under Rules, with “Edit as text”.',
          )
        : table(
            ['Id', 'Event', 'Due again after', 'Duration'],
            entries.map((/** @type {any} */ r) => [
              h('strong', {}, r.id),
              r.eventName,
              r.every,
              r.duration ?? 'as its script',
            ]),
          ),
    );
  }
  return { root, update };
}
