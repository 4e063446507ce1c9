// The form for the rule set's own fields: its zone and its holidays.
import { now } from '../robot.js';
import { datesInWords } from '../rules/describe.js';
import {
  button,
  checkbox,
  edited,
  field,
  fieldGroup,
  fill,
  h,
  hit,
  muted,
  oneTabStop,
  row,
  ticked,
} from '../ui/dom.js';
import { labelOf } from '../ui/labels.js';
import { dateOf } from '../ui/time.js';
import { text } from './controls.js';
import { Editor } from './editor.js';
import { group, more, nested } from './groups.js';
import { holidayImport } from './holiday-import.js';

/** @param {string} placeholder */
export const zoneField = placeholder =>
  text({
    placeholder,
    suggestions: Intl.supportedValuesOf('timeZone'),
    hint: 'Type a city near you, such as Europe/Berlin.',
  });

/** @param {(entry: string) => void} add */
function newHoliday(add) {
  const [first, last] = [h('input', { type: 'date', name: 'firstDay' }), h('input', { type: 'date', name: 'lastDay' })];
  const yearly = checkbox('Every year', 'everyYear', false);
  const read = () => {
    const ends = [...new Set([first.value, last.value].filter(Boolean))];
    return ends.map(date => (ticked(yearly).length > 0 ? date.slice(5) : date)).join('..');
  };

  function check() {
    const isBackward = last.value !== '' && last.value < first.value;
    const nextYear = `${Number(first.value.slice(0, 4)) + 1}${first.value.slice(4)}`;
    const isEndless = ticked(yearly).length > 0 && first.value !== '' && last.value >= nextYear;
    last.setCustomValidity(
      isBackward ? 'This is before the first day.' : isEndless ? 'That would be every day of every year.' : '',
    );
  }
  first.oninput = last.oninput = yearly.oninput = check;
  const adder = button('Add', () => {
    if (!last.reportValidity()) return;
    const entry = read();
    first.value = last.value = '';
    if (entry) add(entry);
    first.focus();
  });
  return {
    node: h(
      'div',
      {
        class: 'fields helper',
        onkeydown: event => void (event.key === 'Enter' && hit(event, 'input') && adder.click()),
      },
      row(field('Add a day', first), field('Until, for several days', last)),
      h('div', { class: 'actions' }, yearly, adder),
    ),
    read,
  };
}

/** @type {Ui.Field<string[]>} */
function holidays(given, key) {
  let entries = given ?? [];
  const chips = h('div');
  const typed = newHoliday(entry => keep([...new Set([...entries, entry])]));
  const imported = holidayImport();
  const isOver = (/** @type {string} */ entry) => /\d{4}-\d\d-\d\d$/.test(entry) && entry.slice(-10) < dateOf(now());

  /** @param {string} entry @param {number} i */
  function chip(entry, i) {
    const remove = () => {
      keep(entries.filter(other => other !== entry));
      [...chips.querySelectorAll('button')].at(Math.min(i, entries.length - 1))?.focus();
    };
    const cross = button('×', remove, { class: 'quiet icon', 'aria-label': `Remove ${datesInWords(entry)}` });
    return h('li', { class: isOver(entry) && 'muted' }, datesInWords(entry), cross);
  }

  /** @param {string[]} kept */
  function keep(kept) {
    entries = kept;
    fill(chips, entries.length > 0 ? h('ul', { class: 'chips' }, entries.map(chip)) : muted('None yet.'));
    oneTabStop(chips, 'button');
    edited(chips);
  }

  keep(entries);
  return {
    node: fieldGroup(labelOf(key), key, h('div', { class: 'fields' }, chips, typed.node, imported.node)),
    // A date that was typed but not added yet is meant too.
    read() {
      const all = [...new Set([...entries, typed.read(), ...imported.read()])].filter(Boolean);
      return all.length > 0 ? all : undefined;
    },
  };
}

/** @param {Editor} [parent] */
export function editCalendar(parent) {
  const editor = new Editor(parent);
  const { node, read } = group(editor.rules, (/** @type {Ui.Show<Api.RuleSet>} */ show) => [
    show('timezone', zoneField('UTC')),
    show('holidays', holidays),
    more(
      'Notes',
      show('description', text({ label: 'On these rules' })),
      show(
        'routines',
        nested((/** @type {Ui.Show<Api.Routines>} */ inner) =>
          inner('description', text({ label: 'On the timetable' })),
        ),
      ),
    ),
  ]);

  /** @param {Api.RuleSet} rules */
  function apply(rules) {
    const { timezone, holidays, description, routines } = read();
    Object.assign(rules, { timezone, holidays, description, routines });
    return '';
  }
  return editor.open({
    title: 'Holidays and time zone',
    node,
    read,
    subject: () => 'the holidays and time zone',
    apply,
  });
}
