// The settings and the shared constraints, with import and export.
import { command } from '../api.js';
import { robot } from '../robot.js';
import { change, download } from '../ui/change.js';
import { attempt, form } from '../ui/dialog.js';
import { badge, button, card, empty, field, fill, h, sentence } from '../ui/dom.js';
import { DAY_NAMES } from '../ui/time.js';
import { editSetting } from './setting-form.js';

/** @param {any} s a setting @param {number} baseVersion */
function settingRow(s, baseVersion) {
  const { allowedDaysOfWeek: days, timezone: _, ...otherDays } = s.scheduleConstraints ?? {};
  const name = s.robotId == null ? s.eventName : `${s.eventName} on robot ${s.robotId}`;
  const facts = [
    s.windowExpr
      ? 'Windows by expression'
      : s.allowedStartTime || s.allowedEndTime
        ? `${s.allowedStartTime ?? '00:00'}–${s.allowedEndTime ?? '24:00'}`
        : 'Any time',
    (s.dayExpr || Object.keys(otherDays).length > 0) && 'Further day rules',
    s.maxConcurrentTriggers &&
      `${s.maxConcurrentTriggers} ${s.allowedConcurrencyTimeframe ? `in ${s.allowedConcurrencyTimeframe}` : 'at once'}`,
    s.maxPerDay != null && `${s.maxPerDay} a day`,
    s.defaultScriptReferenceId != null && `Script ${s.defaultScriptReferenceId}`,
    s.placement === 'balanced' && 'Balanced',
    s.isReschedulable === false && 'Never deferred',
  ];
  const remove = () =>
    attempt(() =>
      change(`Remove ${name}?`, 'Remove', 'remove-setting', {
        eventName: s.eventName,
        robotId: s.robotId,
        baseVersion,
      }),
    );
  return h(
    'li',
    {},
    h(
      'div',
      { class: 'grow' },
      h(
        'div',
        { class: 'title' },
        h('strong', {}, s.eventName),
        s.robotId != null && badge('plain', `robot ${s.robotId}`),
      ),
      s.description && h('p', {}, s.description),
      h('p', { class: 'muted' }, facts.filter(Boolean).join(' · ')),
    ),
    h(
      'div',
      { class: 'weekdays', role: 'img', 'aria-label': days ? days.join(', ') : 'every weekday' },
      DAY_NAMES.map(day => h('span', { 'data-on': !days || days.includes(day.slice(0, 3).toLowerCase()) }, day[0])),
    ),
    h(
      'div',
      { class: 'actions' },
      button('Edit', () => editSetting(s, baseVersion), { 'aria-label': `Edit ${name}` }),
      button('Remove', remove, { class: 'quiet', 'aria-label': `Remove ${name}` }),
    ),
  );
}

/** @param {any} c an entry of the constraints report */
function constraintRow(c) {
  const unlisted = c.tasks.length - c.violations.length;
  return h(
    'li',
    { 'data-constraint': c.name },
    h(
      'div',
      { class: 'grow' },
      h(
        'div',
        { class: 'title' },
        h('strong', {}, c.name),
        c.satisfied ? badge('good', 'satisfied') : badge(c.prefer ? 'warn' : 'bad', 'violated'),
        c.prefer && badge('plain', 'preference'),
      ),
      h('p', {}, c.description),
      h('p', { class: 'muted' }, c.events.includes('*') ? 'Every event' : c.events.join(', ')),
      c.violations.map((/** @type {any} */ v) =>
        h(
          'p',
          { class: 'fault' },
          h('strong', {}, v.taskId),
          ` ${sentence(v.message.replace(` (constraint ${c.name})`, ''))}`,
        ),
      ),
      unlisted > 0 && h('p', { class: 'fault' }, `And ${unlisted} more.`),
    ),
  );
}

/** Files may be UTF-16, as Windows saves them. @param {File} file */
async function readText(file) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  const encoding =
    bytes[0] === 0xff || bytes[1] === 0 ? 'utf-16le' : bytes[0] === 0xfe || bytes[0] === 0 ? 'utf-16be' : 'utf-8';
  return new TextDecoder(encoding).decode(bytes);
}

/** @param {string} title @param {string} initial */
function editAsText(title, initial) {
  const baseVersion = robot.version;
  const text = h('textarea', { name: 'text', rows: 16, spellcheck: 'false', required: true, value: initial });
  const file = h('input', { type: 'file', name: 'file', accept: '.yaml,.yml,.json' });
  file.onchange = async () => {
    if (file.files?.[0]) text.value = await readText(file.files[0]);
  };
  form(
    title,
    h(
      'div',
      { class: 'fields' },
      !initial && field('File', file),
      field('Rule set, in YAML or JSON', text, 'It replaces all of this robot’s rules.'),
    ),
    'Review…',
    () => change('Replace the rules?', 'Replace', 'set-rules', { rules: text.value, baseVersion }),
  );
}

export function rulesPage() {
  const [heading, settings, constraints] = [h('h1'), h('div'), h('div')];
  const root = h(
    'div',
    { class: 'page' },
    h(
      'div',
      { class: 'page-head' },
      heading,
      h(
        'div',
        { class: 'actions' },
        button('Import…', () => editAsText('Import rules', '')),
        button('Export', () => download(`rules-v${robot.version}.json`, robot.rules)),
        button('Edit as text…', () => editAsText('Edit all rules', JSON.stringify(robot.rules, null, 2))),
        button('New setting…', () => editSetting(null, robot.version), { class: 'primary' }),
      ),
    ),
    h('div', { class: 'columns' }, card('Settings', settings), card('Shared constraints', constraints)),
  );

  async function update() {
    const { rules, version } = robot;
    const report = await command('constraints');
    fill(heading, 'Rules', h('small', {}, version ? `version ${version}` : 'none yet'));
    fill(
      settings,
      rules.settings.length === 0
        ? empty('No settings', 'The robot rejects every trigger until an event has one.')
        : h(
            'ul',
            { class: 'list', 'data-version': version },
            rules.settings.map((/** @type {any} */ s) => settingRow(s, version)),
          ),
    );
    fill(
      constraints,
      report.constraints.length === 0
        ? empty('No constraints', 'A constraint is one rule that several events share. Add one with “Edit as text”.')
        : h('ul', { class: 'list' }, report.constraints.map(constraintRow)),
    );
  }
  return { root, update };
}
