// Takes holidays from an .ics or .csv file. The agent reads the file, and the user ticks the days that are really free.
import { readHolidays } from '../api.js';
import { Refusal } from '../http.js';
import { now } from '../robot.js';
import { datesInWords } from '../rules/describe.js';
import { problemInWords } from '../rules/diff.js';
import { button, checkbox, edited, field, fill, h, muted, note, oneTabStop, row, select, ticked } from '../ui/dom.js';
import { readText } from '../ui/files.js';
import { messageOf } from '../ui/messages.js';
import { dateOf } from '../ui/time.js';
import { count } from '../ui/words.js';
import { section } from './groups.js';

/** @typedef {Api.Holidays['holidays'][number]} Holiday */

/** What the user has ticked and unticked. It outlasts a new reading of the file, with other dates. */
class Choices {
  /** @type {Map<string, {name: string, wanted: boolean}>} */
  #made = new Map();
  search = '';

  /** @param {Holiday} holiday @param {boolean} wanted */
  set({ first, name }, wanted) {
    this.#made.set(`${first} ${name}`, { name, wanted });
  }

  /** A ticked day that has left the list is new to it when it returns. */
  forgetTicked() {
    for (const [key, { wanted }] of this.#made) if (wanted) this.#made.delete(key);
  }

  /** A day that is new to the list is unticked if all others of its name are. @param {Holiday} holiday */
  wants({ first, name }) {
    const namesakes = [...this.#made.values()].filter(other => other.name === name);
    return (
      this.#made.get(`${first} ${name}`)?.wanted ?? (namesakes.length === 0 || namesakes.some(other => other.wanted))
    );
  }
}

/** @param {Holiday} holiday @param {boolean} wanted */
function box({ first, last, name }, wanted) {
  const entry = first === last ? first : `${first}..${last}`;
  return checkbox(`${datesInWords(entry)}${name && ` · ${name}`}`, 'imported', wanted, entry);
}

/** @param {Api.Holidays} calendar @param {Choices} choices @param {string} source the file's text */
function checklist({ holidays, warnings }, choices, source) {
  const notes = warnings.map(warning => note('warn', problemInWords(warning, { source })));
  if (holidays.length === 0) return [notes, note('warn', 'The file has no day between these dates.')];
  const lines = holidays.map(holiday => box(holiday, choices.wants(holiday)));
  const list = h('div', { class: 'found' }, lines);
  const search = h('input', {
    type: 'search',
    name: 'holidayName',
    'aria-label': 'Show only these names',
    placeholder: 'Show only names with…',
    value: choices.search,
  });
  const summary = h('div', { class: 'fields', role: 'status' });
  /** @param {boolean} checked @param {boolean} hidden whether it is for the days that the search hides, or the others */
  const tick = (checked, hidden) => () => {
    for (const input of list.querySelectorAll('input'))
      if (input.parentElement?.hidden === hidden) input.checked = checked;
    edited(list);
  };

  function update() {
    choices.search = search.value;
    choices.forgetTicked();
    lines.forEach((line, i) => {
      line.hidden = !line.textContent.toLowerCase().includes(search.value.trim().toLowerCase());
      choices.set(holidays[i], ticked(line).length > 0);
    });
    oneTabStop(list, ':not([hidden]) > input');
    const unseen = lines.filter(line => line.hidden).flatMap(ticked).length;
    fill(
      summary,
      h('p', {}, `${count(holidays.length, 'holiday')} found, ${ticked(list).length} ticked to be added.`),
      unseen > 0 &&
        note(
          'warn',
          `The search hides ${unseen} of the ticked days. `,
          button('Untick the hidden ones', tick(false, true)),
        ),
    );
  }
  list.oninput = search.oninput = update;
  update();
  const tools = h(
    'div',
    { class: 'inline' },
    search,
    button('Tick these', tick(true, false)),
    button('Untick', tick(false, false)),
  );
  return [notes, muted('Calendars also list days that are not free. Untick those.'), tools, list, summary];
}

/** @param {unknown} error @param {string} source the file's text */
function refusal(error, source) {
  const problems = error instanceof Refusal && error.errors.length > 0 ? error.errors : [{ message: messageOf(error) }];
  return problems
    .slice(0, 5)
    .map(problem => h('p', { class: 'note bad', role: 'alert' }, problemInWords(problem, { source })));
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
  let choices = new Choices();

  async function load() {
    const [chosen, mine] = [file.files?.[0], ++asked];
    const query = { from: from.value, until: until.value, dateOrder: order.value };
    // The form is not saved without a file that is still on its way.
    file.setCustomValidity('The file is still being read.');
    const source = chosen ? await readText(chosen).catch(() => '') : '';
    const content =
      chosen &&
      (await readHolidays(chosen, query).then(
        calendar => checklist(calendar, choices, source),
        (/** @type {unknown} */ error) => refusal(error, source),
      ));
    if (mine !== asked) return;
    file.setCustomValidity('');
    range.hidden = !chosen;
    fill(found);
    fill(found, content);
    edited(found);
  }

  range.hidden = true;
  range.classList.add('helper');
  range.onchange = load;
  file.onchange = () => {
    choices = new Choices();
    load();
  };
  return {
    node: section('From a file', field('Calendar (.ics) or table (.csv)', file), range, found),
    read: () => ticked(found),
  };
}
