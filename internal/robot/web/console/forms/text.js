// The whole rule set as text, for those who keep it in a file.
import { loadStatus, robot } from '../robot.js';
import { changeRules } from '../rules/save.js';
import { dialog } from '../ui/dialog.js';
import { field, h } from '../ui/dom.js';
import { showErrors } from '../ui/errors.js';
import { readText } from '../ui/files.js';

/** @param {string} title @param {string} initial */
export function editAsText(title, initial) {
  const openedOn = robot.version;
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
    failed: error => showErrors(form, error, { source: text.value }),
    async submit() {
      await loadStatus();
      const baseVersion = robot.version;
      const notes = () =>
        baseVersion === openedOn
          ? []
          : ['Someone else has saved since you began. This replaces their change too, as shown below.'];
      const question = { title: 'Replace the rules?', action: 'Replace', notes };
      return changeRules(question, 'set-rules', { rules: text.value, baseVersion });
    },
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
