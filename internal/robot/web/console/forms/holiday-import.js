// Takes holidays from an .ics or .csv file. The agent reads the file, and the user ticks the days that are really free.
import { messageOf, readHolidays, Refusal } from '../api.js';
import { now } from '../robot.js';
import { datesInWords } from '../rules/describe.js';
import { problemInWords } from '../rules/diff.js';
import { all, button, checkbox, edited, field, fill, h, muted, oneTabStop, row, select, ticked } from '../ui/dom.js';
import { dateOf } from '../ui/time.js';
import { count } from '../ui/words.js';
import { section } from './groups.js';

/** @param {Api.Holidays['holidays'][number]} holiday */
function box({ first, last, name }) {
  const entry = first === last ? first : `${first}..${last}`;
  return checkbox(`${datesInWords(entry)}${name && ` · ${name}`}`, 'imported', true, entry);
}

/** @param {Api.Holidays} calendar */
function choices({ holidays, warnings }) {
  const notes = warnings.map(warning => h('p', { class: 'note warn' }, problemInWords(warning)));
  if (holidays.length === 0) return [notes, h('p', { class: 'note warn' }, 'The file has no day between these dates.')];
  const list = h('div', { class: 'found' }, holidays.map(box));
  const search = h('input', {
    type: 'search',
    name: 'holidayName',
    'aria-label': 'Show only these names',
    placeholder: 'Show only names with…',
  });
  const summary = h('p', { role: 'status' });
  const summarise = () =>
    fill(summary, `${count(holidays.length, 'holiday')} found, ${ticked(list).length} ticked to be added.`);
  search.oninput = () => {
    for (const line of all(list, 'label'))
      line.hidden = !line.textContent.toLowerCase().includes(search.value.trim().toLowerCase());
    oneTabStop(list, ':not([hidden]) > input');
  };
  const tickShown = (/** @type {boolean} */ checked) => () => {
    for (const input of list.querySelectorAll('input')) if (!input.parentElement?.hidden) input.checked = checked;
    edited(list);
  };
  list.oninput = summarise;
  summarise();
  oneTabStop(list, 'input');
  const tools = h(
    'div',
    { class: 'inline' },
    search,
    button('Tick these', tickShown(true)),
    button('Untick', tickShown(false)),
  );
  return [notes, summary, muted('Calendars also list days that are not free. Untick those.'), tools, list];
}

/** @param {unknown} error */
function refusal(error) {
  const problems = error instanceof Refusal && error.errors.length > 0 ? error.errors : [{ message: messageOf(error) }];
  return problems
    .slice(0, 5)
    .map(problem =>
      h(
        'p',
        { class: 'note bad', role: 'alert' },
        problemInWords(problem).replace(/give dateOrder dmy or mdy/, 'say above how to read it'),
      ),
    );
}

export function holidayImport() {
  const today = dateOf(now());
  const file = h('input', { type: 'file', name: 'calendar', accept: '.ics,.ical,.csv,.tsv,.txt' });
  const from = h('input', { type: 'date', name: 'importFrom', value: today });
  const until = h('input', { type: 'date', name: 'importUntil', value: `${Number(today.slice(0, 4)) + 3}-12-31` });
  const order = select('dateOrder', [
    ['', 'Not sure'],
    ['dmy', '3 April'],
    ['mdy', '4 March'],
  ]);
  const range = row(field('From', from), field('Until', until), field('In it, 03/04 is', order));
  const found = h('div', { class: 'fields' });
  let asked = 0;

  async function load() {
    const [chosen, mine] = [file.files?.[0], ++asked];
    const query = { from: from.value, until: until.value, dateOrder: order.value };
    // The form is not saved without a file that is still on its way.
    file.setCustomValidity('The file is still being read.');
    const content = chosen && (await readHolidays(chosen, query).then(choices, refusal));
    if (mine !== asked) return;
    file.setCustomValidity('');
    range.hidden = !chosen;
    fill(found);
    fill(found, content);
    edited(found);
  }

  range.hidden = true;
  file.onchange = range.onchange = load;
  return {
    node: section('From a file', field('Calendar (.ics) or table (.csv)', file), range, found),
    read: () => ticked(found),
  };
}
