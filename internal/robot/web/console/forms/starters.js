// Forms for what starts a job by itself: a watch on the state, and a source of other programs' messages.
import { fromTyped } from '../json.js';
import { put } from '../rules/edit.js';
import { field, h, row } from '../ui/dom.js';
import { duration, text } from './controls.js';
import { Editor } from './editor.js';
import { details, group, more } from './groups.js';
import { jobField } from './job.js';

/** @param {number} index or -1 for a new one */
export function editWatch(index) {
  const editor = new Editor();
  const { formulas } = editor;
  const { node, read } = group(
    editor.rules.routines?.watches?.[index] ?? {},
    (/** @type {Ui.Show<Api.Watch>} */ show) => [
      row(show('id', text({ required: true })), show('description', text())),
      show('when', formulas.field('watches.when', { label: 'When', required: true, hint: 'Such as state.bin > 90' })),
      show('for', duration({ placeholder: 'a moment' })),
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
    ],
  );
  const subject = () => `watch ${read().id}`;
  return editor.open({
    title: index < 0 ? 'New watch' : `Edit ${subject()}`,
    node,
    read,
    subject,
    aside: formulas.panel(null),
    apply: rules => `routines.watches[${put(((rules.routines ??= {}).watches ??= []), index, read())}]`,
  });
}

/** @param {number} index or -1 for a new one */
export function editSource(index) {
  const editor = new Editor();
  const { formulas } = editor;
  const { node, read } = group(editor.rules.sources?.[index] ?? {}, (/** @type {Ui.Show<Api.Source>} */ show) => [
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
    ),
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
    aside: formulas.panel([field('Try them with this topic', topic), field('And this message', message)], {
      seesState: false,
    }),
    apply: rules => `sources[${put((rules.sources ??= []), index, read())}]`,
  });
}
