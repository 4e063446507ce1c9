// Forms for what starts a job by itself: a watch on the state, and a source of other programs' messages.
import { fromTyped } from '../json.js';
import { put } from '../rules/edit.js';
import { field, h, row } from '../ui/dom.js';
import { duration, text } from './controls.js';
import { Editor } from './editor.js';
import { details, group, more, selector } from './groups.js';
import { jobField } from './job.js';

/** @param {number} index or -1 for a new one */
export function editWatch(index) {
  const editor = new Editor();
  const { formulas } = editor;
  const original = editor.rules.routines?.watches?.[index];
  const { node, read } = group(original ?? {}, (/** @type {Ui.Show<Api.Watch>} */ show) => [
    row(show('id', text({ required: true })), show('description', text())),
    show('when', formulas.field('watches.when', { label: 'When', required: true, hint: 'Such as state.bin > 90' })),
    row(show('for', duration({ placeholder: 'a moment' })), show('repeatAfter', duration({ placeholder: 'never' }))),
    show('eventName', jobField(editor)),
    more(
      'Details for the task',
      show('duration', duration({ placeholder: 'as long as its script' })),
      show('payload', details()),
      show(
        'payloadExpr',
        formulas.field('watches.payloadExpr', { hint: 'In place of the above. Such as {level: state.bin}' }),
      ),
    ),
    more('Which robots', show('select', selector)),
  ]);
  const subject = () => `watch ${read().id}`;
  return editor.open({
    title: index < 0 ? 'New watch' : `Edit ${subject()}`,
    node,
    read,
    subject,
    names: () => [original?.id, read().id],
    aside: formulas.panel(null),
    apply: rules => `routines.watches[${put(((rules.routines ??= {}).watches ??= []), index, read())}]`,
  });
}

/** @param {number} index or -1 for a new one */
export function editSource(index) {
  const editor = new Editor();
  const { formulas } = editor;
  const original = editor.rules.sources?.[index];
  const { node, read } = group(original ?? {}, (/** @type {Ui.Show<Api.Source>} */ show) => [
    row(show('name', text({ required: true })), show('description', text())),
    show(
      'topic',
      text({
        required: true,
        hint: 'Where the other program sends it. In shelves/+/level, the + stands for any shelf.',
      }),
    ),
    show('when', formulas.field('sources.when', { hint: 'Other messages are ignored. Such as message.percent < 20' })),
    show('eventName', jobField(editor)),
    show(
      'cancelWhen',
      formulas.field('sources.cancelWhen', { hint: 'For a job that joins its tasks. Such as message.percent > 60' }),
    ),
    more(
      'Details for the task',
      show(
        'payloadExpr',
        formulas.field('sources.payloadExpr', { hint: 'Otherwise the whole message. Such as {shelf: topic[1]}' }),
      ),
      show(
        'idExpr',
        formulas.field('sources.idExpr', {
          hint: 'So that a message that comes twice runs once. Such as message.eventId',
        }),
      ),
      show('repeatWithin', duration({ placeholder: '7 days' })),
      show(
        'occurredAtExpr',
        formulas.field('sources.occurredAtExpr', { hint: 'Otherwise when it arrives. Such as message.ts' }),
      ),
      show('durationExpr', formulas.field('sources.durationExpr', { hint: 'Such as string(message.seconds) + "s"' })),
    ),
    more('Which robots', show('select', selector)),
  ]);
  const topic = h('input', { name: 'sampleTopic', spellcheck: 'false', placeholder: 'shelves/b4/level' });
  const message = h('textarea', {
    name: 'sampleMessage',
    rows: 2,
    spellcheck: 'false',
    placeholder: '{"percent": 12}',
  });
  formulas.sample = () => ({
    topic: topic.value || undefined,
    message: message.value ? fromTyped(message.value) : undefined,
  });
  const subject = () => `message ${read().name}`;
  return editor.open({
    title: index < 0 ? 'Start a job on a message' : `Edit ${subject()}`,
    node,
    read,
    subject,
    names: () => [original?.name, read().name],
    aside: formulas.panel([field('Try them with this topic', topic), field('And this message', message)], {
      seesState: false,
    }),
    apply: rules => `sources[${put((rules.sources ??= []), index, read())}]`,
  });
}
