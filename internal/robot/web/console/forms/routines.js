// Forms for the tasks that the robot gives itself by the clock.
import { same } from '../json.js';
import { blocksOn, put } from '../rules/edit.js';
import { changeRules } from '../rules/review.js';
import { dialog } from '../ui/dialog.js';
import { checkbox, h, muted, row, ticked } from '../ui/dom.js';
import { WEEK } from '../ui/time.js';
import { capital } from '../ui/words.js';
import { boxes, duration, lineList, text } from './controls.js';
import { Editor } from './editor.js';
import { details, group, more } from './groups.js';
import { jobField } from './job.js';

/** @param {Api.DayName[]} days @returns {[string, string][]} */
const dayOptions = days => days.map(day => [day, capital(day.slice(0, 3))]);

const takes = duration({ placeholder: 'as long as its script' });

/** @param {Api.DayName} day @param {Api.Block} [original] none for a new block */
export function editBlock(day, original) {
  const editor = new Editor();
  const alike = original
    ? WEEK.filter(other => blocksOn(editor.rules, other).some(block => same(block, original)))
    : [day];
  const start = { ...original, days: alike };
  const onlyHere = checkbox(`Change it on ${capital(day)} only`, 'onlyThisDay', false);
  const { node, read } = group(start, (/** @type {Ui.Show<Api.Block & {days?: Api.DayName[]}>} */ show) => [
    show('id', text({ required: true })),
    show('eventName', jobField(editor)),
    row(show('start', text({ required: true, placeholder: 'such as 05:00' })), show('duration', takes)),
    alike.length > 1 && onlyHere,
    show('days', boxes(dayOptions(WEEK), { label: 'Days' })),
    show('sequence', lineList({ hint: 'One a line, such as aisles. Each time it runs, it gets the next.' })),
    more('Details and description', show('payload', details()), show('description', text())),
  ]);

  /** @param {Api.RuleSet} rules */
  function apply(rules) {
    const { days: chosen = [], ...block } = read();
    const [days, before] = ticked(onlyHere).length > 0 ? [[day], [day]] : [chosen, original ? alike : []];
    if (days.length === 0) throw new Error('Choose at least one day.');
    const grid = ((rules.routines ??= {}).dayBlocks ??= {});
    const isThis = (/** @type {Api.Block} */ other) => other.id === original?.id;
    for (const on of before) if (!days.includes(on)) grid[on] = blocksOn(rules, on).filter(other => !isThis(other));
    const paths = days.map(
      on => `routines.dayBlocks.${on}[${put((grid[on] ??= []), blocksOn(rules, on).findIndex(isThis), block)}]`,
    );
    // Its name and its sequence are the same on all its days.
    for (const other of WEEK.flatMap(on => blocksOn(rules, on)).filter(isThis)) {
      other.id = block.id;
      if (!same(block.sequence, original?.sequence)) other.sequence = block.sequence;
    }
    return paths[0];
  }

  const subject = () => `timetable entry ${read().id}`;
  return editor.open({ title: original ? `Edit ${original.id}` : 'New timetable entry', node, read, subject, apply });
}

/** @param {Api.DayName} day @param {number} baseVersion */
export function copyDay(day, baseVersion) {
  const { node } = boxes(dayOptions(WEEK.filter(other => other !== day)), { label: 'To' })(undefined, 'to');
  const title = `Copy ${capital(day)}`;
  dialog({
    title,
    body: h('div', { class: 'fields' }, node, muted('The copies get new names, so each takes its own turns.')),
    action: 'Review…',
    submit: () =>
      changeRules({ title: `${title}?`, action: 'Copy' }, 'copy-day', { day, to: ticked(node), baseVersion }),
  });
}

/** @param {number} index or -1 for a new one */
export function editRecurring(index) {
  const editor = new Editor();
  const beat = 'Without a date it is first due at once, and then counted from the end of the last one.';
  const { node, read } = group(
    editor.rules.routines?.recurring?.[index] ?? {},
    (/** @type {Ui.Show<Api.Recurring>} */ show) => [
      show('id', text({ required: true })),
      show('eventName', jobField(editor)),
      row(show('every', duration({ required: true, placeholder: 'such as 14 days' })), show('duration', takes)),
      show('from', text({ type: 'date', hint: beat })),
      more('Details and description', show('payload', details()), show('description', text())),
    ],
  );
  const subject = () => `recurring task ${read().id}`;
  return editor.open({
    title: index < 0 ? 'New recurring task' : `Edit ${subject()}`,
    node,
    read,
    subject,
    apply: rules => `routines.recurring[${put(((rules.routines ??= {}).recurring ??= []), index, read())}]`,
  });
}
