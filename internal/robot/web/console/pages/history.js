// Versions of the rules, and generations of the routines.
import { command } from '../api.js';
import { change, download } from '../ui/change.js';
import { attempt, form } from '../ui/dialog.js';
import { badge, button, card, empty, field, fill, h, select, sentence, stateBadge, table } from '../ui/dom.js';
import { dateOf, dayLabel, when } from '../ui/time.js';

/** @param {any} view a version, with its changes */
function diff(view) {
  const side = (/** @type {string} */ kind, /** @type {string} */ sign, /** @type {any} */ value) =>
    value !== undefined && h('pre', { class: kind }, JSON.stringify(value, null, 2).replace(/^/gm, `${sign} `));
  if (!view.changes) return h('pre', {}, JSON.stringify(view.rules, null, 2));
  if (view.changes.length === 0) return empty('No difference');
  return view.changes.map((/** @type {any} */ c) =>
    h('div', { class: 'change' }, h('strong', {}, c.path), side('removed', '−', c.from), side('added', '+', c.to)),
  );
}

/** @param {number} version @param {number[]} all */
function compare(version, all) {
  const others = all.filter(other => other !== version);
  const against = select(
    'against',
    [...others.map(n => /** @type {[string, string]} */ ([String(n), `Version ${n}`])), ['', 'Nothing: show it whole']],
    String(others.find(other => other < version) ?? ''),
  );
  const body = h('div', { class: 'diff' });
  const load = () => command('history', { version, against: against.value || undefined });
  const show = () => attempt(async () => fill(body, diff(await load())));
  against.onchange = show;
  form(
    `Version ${version}`,
    h(
      'div',
      { class: 'fields' },
      h(
        'div',
        { class: 'inline' },
        field('Compared with', against),
        button('Export', () => attempt(async () => download(`rules-v${version}.json`, (await load()).rules))),
      ),
      body,
    ),
    null,
  );
  show();
}

/** @param {any} v */
async function pin({ version, pinned }) {
  const label = h('input', { name: 'label', placeholder: 'before the winter hours' });
  const submit = () => command('pin', { version, label: label.value.trim() || undefined, pinned: !pinned });
  await attempt(() =>
    pinned
      ? form(
          `Unpin version ${version}?`,
          h('p', {}, 'It is dropped once it is not among the last 50.'),
          'Unpin',
          submit,
        )
      : form(`Pin version ${version}`, field('Label', label, 'A pinned version is kept for good.'), 'Pin', submit),
  );
}

/** @param {any} v @param {any} history */
function versionRow(v, history) {
  const numbers = history.versions.map((/** @type {any} */ other) => other.version).reverse();
  const restore = () =>
    attempt(() =>
      change(
        `Restore version ${v.version}?`,
        'Restore',
        'restore',
        { version: v.version, baseVersion: history.current },
        `Its rules come back as version ${history.current + 1}.`,
      ),
    );
  return h(
    'li',
    { 'data-version': v.version, 'data-current': history.current },
    h(
      'div',
      { class: 'grow' },
      h(
        'div',
        { class: 'title' },
        h('strong', {}, `Version ${v.version}`),
        v.current && badge('good', 'in force'),
        v.pinned && badge('plain', v.label ? `pinned: ${v.label}` : 'pinned'),
      ),
      h('p', {}, v.change === 'load' ? 'Whole rule set' : v.change),
      h(
        'p',
        { class: 'muted' },
        [
          when(v.at),
          v.author && `by ${v.author}`,
          v.source && `from ${v.source}`,
          v.revision && `revision ${v.revision}`,
        ]
          .filter(Boolean)
          .join(' · '),
      ),
    ),
    h(
      'div',
      { class: 'actions' },
      !v.current && button('Restore…', restore, { 'aria-label': `Restore version ${v.version}` }),
      button('Diff', () => compare(v.version, numbers), {
        class: 'quiet',
        'aria-label': `Diff of version ${v.version}`,
      }),
      button(v.pinned ? 'Unpin' : 'Pin', () => pin(v), {
        class: 'quiet',
        'aria-label': `${v.pinned ? 'Unpin' : 'Pin'} version ${v.version}`,
      }),
    ),
  );
}

/** @param {any} g @param {boolean} newest */
function generationRow(g, newest) {
  const { generation } = g;
  const show = () =>
    attempt(async () => {
      const { tasks = [] } = await command('generations', { generation });
      form(
        `Generation ${generation}`,
        tasks.length === 0
          ? empty('It has no tasks')
          : table(
              ['Task', 'Due', 'State', 'Item'],
              tasks.map((/** @type {any} */ t) => [
                t.id,
                when(t.due),
                stateBadge(t.state),
                t.payload?.item !== undefined && JSON.stringify(t.payload.item),
              ]),
            ),
        null,
      );
    });
  const rollBack = () =>
    attempt(() =>
      change(
        `Roll back to generation ${generation}?`,
        'Roll back',
        'rollback',
        { generation },
        'Later generations are dropped, each sequence goes back to where this one left it, ' +
          'and the week is generated again from now with the present rules.',
      ),
    );
  return h(
    'li',
    { 'data-generation': generation },
    h(
      'div',
      { class: 'grow' },
      h('div', { class: 'title' }, h('strong', {}, `Generation ${generation}`), newest && badge('good', 'newest')),
      h('p', {}, `${dayLabel(dateOf(g.from))} – ${dayLabel(dateOf(g.until))}, ${g.taskCount} tasks`),
      h('p', { class: 'muted' }, sentence(g.cause)),
    ),
    h(
      'div',
      { class: 'actions' },
      !newest && button('Roll back…', rollBack, { 'aria-label': `Roll back to generation ${generation}` }),
      button('Tasks', show, { class: 'quiet', 'aria-label': `Tasks of generation ${generation}` }),
    ),
  );
}

export function historyPage() {
  const [versions, generations] = [h('div'), h('div')];
  const root = h(
    'div',
    { class: 'page' },
    h('div', { class: 'page-head' }, h('h1', {}, 'History')),
    h(
      'div',
      { class: 'columns' },
      card('Versions of the rules', versions),
      card('Generations of the routines', generations),
    ),
  );

  async function update() {
    const [history, made] = await Promise.all([command('history'), command('generations')]);
    fill(
      versions,
      history.versions.length === 0
        ? empty('No rules yet')
        : h(
            'ul',
            { class: 'list' },
            [...history.versions].reverse().map(v => versionRow(v, history)),
          ),
    );
    fill(
      generations,
      made.generations.length === 0
        ? empty('No generations', 'The robot makes one for each seven days of the blocks under Week.')
        : h(
            'ul',
            { class: 'list' },
            [...made.generations].reverse().map((g, i) => generationRow(g, i === 0)),
          ),
    );
  }
  return { root, update };
}
