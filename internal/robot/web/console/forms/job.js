// The form for a setting, which the console calls a job.
import { jobTitle } from '../rules/describe.js';
import { jobsOf, put, renameJob } from '../rules/edit.js';
import { row } from '../ui/dom.js';
import { CHOICES } from '../ui/words.js';
import { boxes, choice, duration, flag, reference, text } from './controls.js';
import { Editor } from './editor.js';
import { group, list, more, section } from './groups.js';
import { preview } from './preview.js';
import { editScript } from './script.js';
import { timing } from './timing.js';

/** @param {Editor} editor @returns {Ui.Field<Api.Name>} */
export const jobField = editor =>
  reference({ kind: 'job', names: () => jobsOf(editor.rules), create: () => editJob(-1, editor) });

/** @param {Editor} editor @returns {(followUp: Partial<Api.FollowUp>) => Ui.Control} */
const followUpRow = editor => followUp =>
  group(followUp, show => [
    show('eventName', jobField(editor)),
    row(show('type', choice(CHOICES.type, { byDefault: 'FS' })), show('lag', duration({ placeholder: 'none' }))),
    more(
      'More about this follow-up',
      row(
        show('min', duration({ placeholder: 'none' })),
        show('max', duration({ placeholder: 'any time', hint: 'Counted from the end of the pause' })),
      ),
      show('description', text()),
    ),
  ]);

/** @param {Ui.Show<Api.Setting>} show @param {Editor} editor */
function work(show, editor) {
  const names = () => Object.keys(editor.rules.scripts ?? {});
  const script = reference({
    kind: 'script',
    names,
    create: () => editScript(undefined, editor),
    none: 'None: it only reports',
  });
  return section(
    'What the robot does',
    show('defaultScriptReferenceId', script),
    show('followUps', list({ noun: 'follow-up', item: followUpRow(editor), add: { 'Add a follow-up': {} } })),
  );
}

/** @param {Ui.Show<Api.Setting>} show @param {Editor} editor */
const finerPoints = (show, { formulas, rules }) =>
  section(
    'Finer points',
    more(
      'Priority',
      show(
        'priority',
        formulas.field('priority', {
          placeholder: '0',
          hint: 'Higher goes first. A number or a formula',
          orNumber: true,
        }),
      ),
      show('preempt', flag()),
    ),
    more(
      'Conditions',
      show(
        'when',
        formulas.field('when', {
          label: 'Accept only if',
          hint: 'Otherwise it is turned down. Such as payload.level < 20',
        }),
      ),
      show('startWhen', formulas.field('startWhen', { hint: 'Until then it is on hold. Such as state.battery > 30' })),
      show('runWhile', formulas.field('runWhile', { hint: 'Otherwise it is interrupted. Such as state.battery > 10' })),
      show('mergeBy', formulas.field('mergeBy', { hint: 'Two that match become one task. Such as payload.shelf' })),
    ),
    more(
      'If it cannot start at once',
      show('isReschedulable', flag(true)),
      row(
        show('maxValidityDuration', duration({ placeholder: 'never' })),
        show('placement', choice(CHOICES.placement, { byDefault: 'earliest' })),
        show('balanceWithin', duration({ placeholder: '7 days', hint: 'For the least busy day' })),
      ),
    ),
    more(
      'Robots and other scripts',
      show(
        'robotId',
        text({ placeholder: 'every robot', hint: 'On that robot, this replaces the job of the same name.' }),
      ),
      show('allowedScriptReferenceIds', boxes(Object.keys(rules.scripts ?? {}).map(name => [name, name]))),
    ),
  );

/**
 * @param {number} index in the settings, or -1 for a new one
 * @param {Editor} [parent]
 * @returns {Promise<string | undefined>} its name, once it is saved
 */
export async function editJob(index, parent) {
  const editor = new Editor(parent);
  /** @type {Partial<Api.Setting>} */
  const original = editor.rules.settings[index] ?? {};
  const nameHint =
    index < 0
      ? 'Other programs ask for the job by this name.'
      : 'If you rename it, other programs must use the new name.';
  const { node, read } = group(original, (/** @type {Ui.Show<Api.Setting>} */ show) => [
    row(show('eventName', text({ label: 'Name', required: true, hint: nameHint })), show('description', text())),
    timing(show, editor, true),
    work(show, editor),
    finerPoints(show, editor),
  ]);
  const days = preview(() => editor.recheck());
  // The preview does not wait for a name.
  const setting = () => ({ ...read(), eventName: read().eventName ?? original.eventName ?? '(unnamed)' });
  editor.formulas.sample = () => ({ eventName: original.eventName?.toString() });

  /** @param {Api.RuleSet} rules */
  function apply(rules) {
    const at = put(rules.settings, index, setting());
    if (original.eventName !== undefined) renameJob(rules, original.eventName, setting().eventName);
    return `settings[${at}]`;
  }

  /** @param {Api.RuleSet} rules */
  const check = rules => days.show(rules, rules.settings[index < 0 ? rules.settings.length - 1 : index]);
  const subject = () => `job ${jobTitle(setting())}`;
  const aside = [days.node, editor.formulas.panel()];
  const saved = await editor.open({
    title: index < 0 ? 'New job' : `Edit ${subject()}`,
    node,
    aside,
    read,
    subject,
    apply,
    check,
  });
  return saved ? String(setting().eventName) : undefined;
}
