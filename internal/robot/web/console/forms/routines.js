// Forms for the tasks that the robot gives itself by the clock.
import { same } from '../json.js';
import { robot } from '../robot.js';
import { blocksOn, put, sequenceOf } from '../rules/edit.js';
import { changeRules } from '../rules/save.js';
import { dialog } from '../ui/dialog.js';
import { checkbox, fill, h, muted, note, row, ticked } from '../ui/dom.js';
import { WEEK } from '../ui/time.js';
import { capital } from '../ui/words.js';
import { boxes, duration, lineList, text } from './controls.js';
import { Editor } from './editor.js';
import { details, group, more, selector } from './groups.js';
import { jobField } from './job.js';

/** @param {Api.DayName[]} days @returns {[string, string][]} */
const dayOptions = days => days.map(day => [day, capital(day.slice(0, 3))]);

const takes = duration({ placeholder: 'as long as its script' });

/** @param {Api.RuleSet} rules @param {Api.Name | undefined} id @returns {Api.Block[]} that entry on each of its days */
const blocksNamed = (rules, id) =>
  WEEK.flatMap(day => blocksOn(rules, day)).filter(block => String(block.id) === String(id));

/** @param {Api.RuleSet} rules @param {string} stem */
function freeName(rules, stem) {
  let name = stem;
  for (let n = 2; blocksNamed(rules, name).length > 0; n++) name = `${stem}-${n}`;
  return name;
}

/** @param {unknown} old @param {unknown} id */
const renaming = (old, id) =>
  old === undefined || String(old) === String(id) ? undefined : { [String(old)]: String(id) };

/** @param {Api.DayName} day @param {Api.Block} [listed] none for a new block */
export function editBlock(day, listed) {
  const editor = new Editor();
  const original = listed && { ...listed, sequence: sequenceOf(editor.rules, listed) };
  const isThis = (/** @type {Api.Block} */ other) => String(other.id) === String(original?.id);
  const isAlike = (/** @type {Api.Block} */ other) =>
    same({ ...other, sequence: undefined }, { ...original, sequence: undefined });
  const itsDays = original ? WEEK.filter(other => blocksOn(editor.rules, other).some(isThis)) : [];
  const alike = itsDays.filter(other => blocksOn(editor.rules, other).some(isAlike));
  const onlyHere = checkbox(`Change it on ${capital(day)} only`, 'onlyThisDay', false);
  const reach = h('div', { class: 'fields', role: 'status' });
  const start = { ...original, days: original ? alike : [day] };
  const { node, read } = group(start, (/** @type {Ui.Show<Api.Block & {days?: Api.DayName[]}>} */ show) => [
    show('id', text({ required: true })),
    show('eventName', jobField(editor)),
    row(show('start', text({ required: true, placeholder: 'such as 05:00' })), show('duration', takes)),
    itsDays.length > 1 && onlyHere,
    show('days', boxes(dayOptions(WEEK), { label: 'Days' })),
    show('sequence', lineList({ hint: 'One a line, such as aisles. Each time it runs, it gets the next.' })),
    reach,
    more('Details and description', show('payload', details()), show('description', text())),
    more('Which robots', show('select', selector)),
  ]);
  const isOnlyHere = () => ticked(onlyHere).length > 0;
  const changesTurns = () => !same(read().sequence, original?.sequence);
  // The days of one name share their turns, so a day with turns of its own needs a name of its own.
  const name = () =>
    isOnlyHere() && changesTurns() && isThis(read())
      ? freeName(editor.rules, `${read().id}-${day.slice(0, 3)}`)
      : read().id;

  function explainReach() {
    const others = itsDays.filter(other => !alike.includes(other)).map(capital);
    const isRenamed = String(name()) !== String(original?.id);
    if (isOnlyHere())
      fill(
        reach,
        isRenamed && note('warn', `${capital(day)} becomes an entry of its own, ${name()}, with its own turns.`),
      );
    else
      fill(
        reach,
        others.length > 0 &&
          (isRenamed || changesTurns()) &&
          note('warn', `The name and the turns also change on ${others.join(', ')}.`),
      );
  }
  node.addEventListener('input', explainReach);

  /** @param {Api.RuleSet} rules */
  function apply(rules) {
    const { days: chosen = [], ...block } = { ...read(), id: name() };
    const [days, before] = isOnlyHere() ? [[day], [day]] : [chosen, alike];
    if (days.length === 0) throw new Error('Choose at least one day.');
    const grid = ((rules.routines ??= {}).dayBlocks ??= {});
    // Each day gets the sequence written out, so that none loses it with the day that listed it.
    const family = blocksNamed(rules, original?.id);
    for (const other of family)
      other.sequence = isOnlyHere() || !changesTurns() ? sequenceOf(rules, other) : block.sequence;
    for (const on of before) if (!days.includes(on)) grid[on] = blocksOn(rules, on).filter(other => !isThis(other));
    const paths = days.map(
      on => `routines.dayBlocks.${on}[${put((grid[on] ??= []), blocksOn(rules, on).findIndex(isThis), block)}]`,
    );
    if (!isOnlyHere()) for (const other of family) other.id = block.id;
    return paths[0];
  }

  return editor.open({
    title: original ? `Edit ${original.id}` : 'New timetable entry',
    node,
    read,
    subject: () => `timetable entry ${name()}`,
    names: () => [original?.id, name()],
    renamedRoutines: () => (isOnlyHere() ? undefined : renaming(original?.id, name())),
    apply,
  });
}

/** @param {Api.DayName} day */
export function copyDay(day) {
  const { node } = boxes(dayOptions(WEEK.filter(other => other !== day)), { label: 'To' })(undefined, 'to');
  const title = `Copy ${capital(day)}`;
  dialog({
    title,
    body: h('div', { class: 'fields' }, node, muted('The copies get new names, so each takes its own turns.')),
    action: 'Review…',
    submit: () =>
      changeRules({ title: `${title}?`, action: 'Copy' }, 'copy-day', {
        day,
        to: ticked(node),
        baseVersion: robot.version,
      }),
  });
}

/** @param {number} index or -1 for a new one */
export function editRecurring(index) {
  const editor = new Editor();
  const beat = 'Without a date it is first due at once, and then counted from the end of the last one.';
  const original = editor.rules.routines?.recurring?.[index];
  const { node, read } = group(original ?? {}, (/** @type {Ui.Show<Api.Recurring>} */ show) => [
    show('id', text({ required: true })),
    show('eventName', jobField(editor)),
    row(show('every', duration({ required: true, placeholder: 'such as 14 days' })), show('duration', takes)),
    show('from', text({ type: 'date', hint: beat })),
    more('Details and description', show('payload', details()), show('description', text())),
    more('Which robots', show('select', selector)),
  ]);
  const subject = () => `recurring task ${read().id}`;
  return editor.open({
    title: index < 0 ? 'New recurring task' : `Edit ${subject()}`,
    node,
    read,
    subject,
    names: () => [original?.id, read().id],
    renamedRoutines: () => renaming(original?.id, read().id),
    apply: rules => `routines.recurring[${put(((rules.routines ??= {}).recurring ??= []), index, read())}]`,
  });
}
