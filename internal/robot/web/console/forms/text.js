// The whole rule set as text, for those who keep it in a file.
import { robot } from '../robot.js';
import { changeRules } from '../rules/review.js';
import { dialog } from '../ui/dialog.js';
import { field, h } from '../ui/dom.js';
import { showErrors } from '../ui/errors.js';
import { readText } from '../ui/files.js';

/** @param {string} title @param {string} initial */
export function editAsText(title, initial) {
  const baseVersion = robot.version;
  const text = h('textarea', { name: 'text', rows: 16, spellcheck: 'false', required: true, value: initial });
  const file = h('input', { type: 'file', name: 'file', accept: '.yaml,.yml,.json' });
  const { form } = dialog({
    title,
    body: h(
      'div',
      { class: 'fields' },
      !initial && field('File', file),
      field('Rules, in YAML or JSON', text, 'They replace all of this robot’s rules.'),
    ),
    action: 'Review…',
    isFilled: () => text.value !== initial,
    submit: () =>
      changeRules({ title: 'Replace the rules?', action: 'Replace' }, 'set-rules', { rules: text.value, baseVersion }),
  });
  file.onchange = async () => {
    try {
      showErrors(form, null);
      if (file.files?.[0]) text.value = await readText(file.files[0]);
    } catch (error) {
      showErrors(form, error);
    }
  };
}
