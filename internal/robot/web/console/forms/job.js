// The form for a setting, which the console calls a job.
import { generalSetting, isForAll } from '../rules/cautions.js';
import { jobTitle } from '../rules/describe.js';
import { jobsOf, put, renameJob } from '../rules/edit.js';
import { button, checkbox, fill, h, note, row, ticked } from '../ui/dom.js';
import { CHOICES } from '../ui/labels.js';
import { anyNumber, boxes, caseBoxes, choice, duration, flag, reference, text, wholeNumber } from './controls.js';
import { Editor } from './editor.js';
import { group, list, more, nested, section, selector } from './groups.js';
import { preview } from './preview.js';
import { scriptField } from './script.js';
import { timing } from './timing.js';

/** @param {Editor} editor @param {string} [none] what choosing no job is called, if that is allowed @returns {Ui.Field<Api.Name>} */
export const jobField = (editor, none) =>
  reference({ kind: 'job', names: () => jobsOf(editor.rules), create: () => editJob(-1, editor), none });

/** @param {Editor} editor @returns {(followUp: Partial<Api.FollowUp>) => Ui.Control} */
const followUpRow = editor => followUp =>
  group(followUp, show => [
    show('eventName', jobField(editor)),
    row(show('type', choice(CHOICES.type, { byDefault: 'FS' })), show('lag', duration({ placeholder: 'none' }))),
    show('on', caseBoxes(['done', 'failed', 'interrupted', 'cancelled', 'expired'], ['done'], 'If this task ends as')),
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
const work = (show, editor) =>
  section(
    'What the robot does',
    show('defaultScriptReferenceId', scriptField(editor, 'None: nothing moves')),
    show('followUps', list({ noun: 'follow-up', item: followUpRow(editor), add: { 'Add a follow-up': {} } })),
  );

const RETRIED_BY_DEFAULT = /** @type {const} */ (['job_failed', 'timeout', 'publish_failed']);

const retryFields = () =>
  nested((/** @type {Ui.Show<Api.Retry>} */ show) => [
    row(
      show('times', wholeNumber({ placeholder: 'never', hint: 'A number of times' })),
      show('after', duration({ placeholder: 'at once' })),
      show('backoff', anyNumber({ placeholder: '1', hint: 'A factor: 2 doubles it' })),
    ),
    show(
      'on',
      caseBoxes(
        [...RETRIED_BY_DEFAULT, 'condition_error', 'interlock'],
        [...RETRIED_BY_DEFAULT],
        'If it failed because',
      ),
    ),
    show('description', text({ label: 'Note' })),
  ]);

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
      show('mergeRunning', flag()),
    ),
    more('If it fails', show('retry', retryFields())),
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
      'Other scripts',
      show('allowedScriptReferenceIds', boxes(Object.keys(rules.scripts ?? {}).map(name => [name, name]))),
    ),
  );

/** @param {Ui.Show<Api.Setting>} show @param {Editor} editor @param {HTMLElement} asCopy */
const robots = (show, { formulas }, asCopy) =>
  section(
    'Which robots',
    show(
      'robotId',
      text({ placeholder: 'every robot', hint: 'On that robot, this replaces the job of the same name.' }),
    ),
    show('select', selector),
    asCopy,
    more(
      'Sharing the work among robots',
      show('pool', flag()),
      show(
        'cost',
        formulas.field('cost', {
          hint: 'Otherwise the one that has been free longest. Such as abs(state.x - payload.x)',
        }),
      ),
      show(
        'reassignAfter',
        duration({
          placeholder: 'never',
          hint: 'The work may then be done twice, since a silent machine can drive on.',
        }),
      ),
    ),
  );

/**
 * @param {number} index in the settings, or -1 for a new one
 * @param {Editor} [parent]
 * @param {Partial<Api.Setting>} [template] what a new one begins with
 * @returns {Promise<string | undefined>} its name, once it is saved
 */
export async function editJob(index, parent, template = {}) {
  const editor = new Editor(parent);
  /** @type {Api.Setting | undefined} */
  const original = editor.rules.settings[index];
  const nameHint = original
    ? 'If you rename it, other programs must use the new name.'
    : 'Other programs ask for the job by this name.';
  const asCopy = checkbox('Save this as a copy, so that all other robots keep the job as it was', 'asCopy', true);
  const offer = h('div', { class: 'fields', role: 'status' });
  const { node, read } = group(original ?? template, (/** @type {Ui.Show<Api.Setting>} */ show) => [
    row(show('eventName', text({ label: 'Name', required: true, hint: nameHint })), show('description', text())),
    offer,
    timing(show, editor, true),
    work(show, editor),
    finerPoints(show, editor),
    robots(show, editor, asCopy),
  ]);
  const days = preview(() => editor.recheck());
  // The preview does not wait for a name.
  const setting = () => ({ ...read(), eventName: read().eventName || (original?.eventName ?? '(unnamed)') });
  const narrows = () => original !== undefined && isForAll(original) && !isForAll(setting());
  const isNew = () => !original || (narrows() && ticked(asCopy).length > 0);
  editor.formulas.sample = () => ({ eventName: original?.eventName.toString() });
  /** @type {Api.Setting | undefined} */
  let toCopy;

  function offerCopy() {
    const general = original || template.eventName ? undefined : generalSetting(editor.rules, read().eventName);
    const copy = () => {
      toCopy = general && { ...general, ...setting() };
      editor.close();
    };
    const text =
      'There is a job of this name. One for certain robots replaces it whole, with its script, days and limits. ';
    fill(offer, general && note('warn', text, button('Start from a copy of it', copy)));
    asCopy.hidden = !narrows();
  }
  node.addEventListener('input', offerCopy);
  offerCopy();

  /** @param {Api.RuleSet} rules */
  function apply(rules) {
    const at = put(rules.settings, isNew() ? -1 : index, setting());
    if (original && !isNew()) renameJob(rules, original.eventName, setting().eventName);
    return `settings[${at}]`;
  }

  /** @param {Api.RuleSet} rules */
  const check = rules => days.show(rules, rules.settings[isNew() ? rules.settings.length - 1 : index]);
  const subject = () => `job ${jobTitle(setting())}`;
  const saved = await editor.open({
    title: original ? `Edit ${subject()}` : template.eventName ? `Copy of ${template.eventName}` : 'New job',
    node,
    aside: [days.node, editor.formulas.panel()],
    read,
    subject,
    names: () => [isNew() ? undefined : original?.eventName, setting().eventName],
    apply,
    check,
  });
  if (toCopy) return editJob(-1, parent, toCopy);
  return saved ? String(setting().eventName) : undefined;
}
