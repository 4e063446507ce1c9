// Versions of the rules, and generations of the timetable.
import { command } from '../api.js';
import { stringify, toTyped } from '../json.js';
import { zoneOf } from '../robot.js';
import { joined } from '../rules/describe.js';
import { drawDiff } from '../rules/diff.js';
import { review } from '../rules/review.js';
import { changeRules } from '../rules/save.js';
import { dialog } from '../ui/dialog.js';
import { badge, button, card, empty, field, fill, h, muted, select, table } from '../ui/dom.js';
import { showErrors } from '../ui/errors.js';
import { download } from '../ui/files.js';
import { lookUp } from '../ui/labels.js';
import { dateOf, dayLabel, when } from '../ui/time.js';
import { attempt } from '../ui/toast.js';
import { capital, count, stateBadge } from '../ui/words.js';

/** What the commands that make a version are called. */
const CHANGES = {
  load: 'Loaded all rules',
  'set-rules': 'Replaced all rules',
  'put-setting': 'Saved job',
  'remove-setting': 'Removed job',
  'add-block': 'Saved timetable entry',
  'remove-block': 'Removed timetable entry',
  'set-day-blocks': 'Replaced the timetable',
  'copy-day': 'Copied',
  restore: 'Restored',
};

/** @param {Api.Version} view */
function difference({ changes, rules }) {
  if (!changes) return h('pre', {}, stringify(rules, 2));
  return changes.length === 0 ? empty('No difference') : drawDiff(changes);
}

/** @param {number} version @param {number[]} others newest first */
function compare(version, others) {
  /** @type {[string, string][]} */
  const options = others.map(n => [String(n), `Version ${n}`]);
  const against = select(
    'against',
    [...options, ['', 'Nothing: show it whole']],
    String(others.find(other => other < version) ?? ''),
  );
  const shown = h('div');
  const load = async () =>
    /** @type {Api.Version} */ (await command('history', { version, against: Number(against.value) || undefined }));
  const save = button('Export', () => attempt(async () => download(version, (await load()).rules)));
  const { form } = dialog({
    title: `Version ${version}`,
    body: [field('Compared with', against, undefined, save), shown],
  });
  const show = () =>
    load().then(
      view => fill(shown, difference(view)),
      error => showErrors(form, error),
    );
  against.onchange = show;
  show();
}

/** @param {Api.Version} entry */
function pin({ version, pinned }) {
  const label = h('input', { name: 'label', placeholder: 'before the winter hours' });
  const action = pinned ? 'Unpin' : 'Pin';
  const body = pinned
    ? h('p', {}, 'It is dropped once it is not among the last 50.')
    : field('Label', label, 'A pinned version is kept for good.');
  const submit = () => command('pin', { version, label: label.value.trim() || undefined, pinned: !pinned });
  return attempt(() => dialog({ title: `${action} version ${version}`, body, action, submit }).submitted);
}

/** @param {Api.Version} v @param {number} current @param {number[]} numbers of all versions, newest first */
function versionRow(v, current, numbers) {
  const { version } = v;
  const question = {
    title: `Restore version ${version}?`,
    action: 'Restore',
    explanation: `Its rules come back as version ${current + 1}.`,
  };
  const restore = () => attempt(() => changeRules(question, 'restore', { version, baseVersion: current }));
  const pinning = v.pinned ? 'Unpin' : 'Pin';
  return h(
    'li',
    { 'data-version': version, 'data-current': current },
    h(
      'div',
      { class: 'grow' },
      h(
        'div',
        { class: 'title' },
        h('strong', {}, `Version ${version}`),
        v.current && badge('good', 'In force'),
        v.pinned && badge('plain', v.label ? `Pinned: ${v.label}` : 'Pinned'),
      ),
      h(
        'p',
        {},
        v.change.replace(/^\S+/, word => lookUp(CHANGES, word) ?? word),
      ),
      muted(
        joined([
          when(v.at),
          v.author && `by ${v.author}`,
          v.source && `from ${v.source}`,
          !!v.revision && `revision ${v.revision}`,
        ]),
      ),
    ),
    h(
      'div',
      { class: 'actions' },
      !v.current && button('Restore…', restore, { 'aria-label': `Restore version ${version}` }),
      button(
        'Changes',
        () =>
          compare(
            version,
            numbers.filter(n => n !== version),
          ),
        { class: 'quiet', 'aria-label': `Changes in version ${version}` },
      ),
      button(pinning, () => pin(v), { class: 'quiet', 'aria-label': `${pinning} version ${version}` }),
    ),
  );
}

/** @param {number} generation */
async function showTasks(generation) {
  const { tasks = [] } = /** @type {Api.Generation} */ (await command('generations', { generation }));
  const rows = tasks.map(t => [t.id, when(t.due, zoneOf(t.eventName)), stateBadge(t.state), toTyped(t.payload?.item)]);
  dialog({
    title: `Schedule ${generation}`,
    body: rows.length === 0 ? empty('It has no tasks') : table(['Task', 'Due', 'State', 'Turn'], rows),
  });
}

/** @param {Api.Generation} g @param {boolean} newest */
function generationRow({ generation, from, until, taskCount, cause, rulesVersion }, newest) {
  const explanation = [
    'Later schedules are dropped, each entry’s turns go back to where this one left them, and the week is planned again from now. ',
    h('strong', {}, 'The timetable itself stays as it is now. '),
    'To get an earlier one back, go back and use Restore on a version of the rules',
    rulesVersion ? `: this schedule was made from version ${rulesVersion}.` : '.',
  ];
  const question = { title: `Roll back to schedule ${generation}?`, action: 'Roll back', explanation };
  const rollBack = () => attempt(() => review(question, 'rollback', { generation }));
  return h(
    'li',
    { 'data-generation': generation },
    h(
      'div',
      { class: 'grow' },
      h('div', { class: 'title' }, h('strong', {}, `Schedule ${generation}`), newest && badge('good', 'Newest')),
      h('p', {}, `${dayLabel(dateOf(from))} – ${dayLabel(dateOf(until))}, ${count(taskCount, 'task')}`),
      muted(
        capital(cause.replace('generation', 'schedule').replace('routines', 'timetable').replace(' were ', ' was ')),
      ),
    ),
    h(
      'div',
      { class: 'actions' },
      !newest && button('Roll back…', rollBack, { 'aria-label': `Roll back to schedule ${generation}` }),
      button('Tasks', () => attempt(() => showTasks(generation)), {
        class: 'quiet',
        'aria-label': `Tasks of schedule ${generation}`,
      }),
    ),
  );
}

/** @returns {Ui.Page} */
export function historyPage() {
  const [versions, generations] = [h('div'), h('div')];
  const root = h(
    'div',
    { class: 'page' },
    h('div', { class: 'page-head' }, h('h1', {}, 'History', h('small', {}, 'of the rules; what ran is in the Log'))),
    h(
      'div',
      { class: 'columns' },
      card('Versions of the rules', versions),
      card('Schedules made from the timetable', generations),
    ),
  );

  async function update() {
    const [history, made] = await Promise.all([command('history', {}), command('generations', {})]);
    if (!('versions' in history && 'generations' in made)) return;
    const numbers = history.versions.map(v => v.version).reverse();
    const versionRows = history.versions.toReversed().map(v => versionRow(v, history.current, numbers));
    const generationRows = made.generations.toReversed().map((g, i) => generationRow(g, i === 0));
    fill(versions, versionRows.length === 0 ? empty('No rules yet') : h('ul', { class: 'list' }, versionRows));
    const none = empty('None yet', 'The robot turns the timetable under Week into tasks, seven days at a time.');
    fill(generations, generationRows.length === 0 ? none : h('ul', { class: 'list' }, generationRows));
  }
  return { root, update };
}
