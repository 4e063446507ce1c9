// The form for a resource of a site, which the console calls a shared place.
import { putNamed, renameResource } from '../rules/edit.js';
import { row } from '../ui/dom.js';
import { text, wholeNumber } from './controls.js';
import { Editor } from './editor.js';
import { group } from './groups.js';

/** @param {string} [old] its name; none for a new one */
export function editResource(old) {
  const editor = new Editor();
  const original = { name: old, ...(old === undefined ? {} : editor.rules.resources?.[old]) };
  const clears =
    'Otherwise a robot whose task ends early keeps it until a person releases it. Such as state.zone != "aisle-3"';
  const { node, read } = group(original, (/** @type {Ui.Show<Api.Resource & {name: string}>} */ show) => [
    row(show('name', text({ required: true, hint: 'Such as aisle-3 or charger' })), show('description', text())),
    show('capacity', wholeNumber({ placeholder: '1' })),
    show('clearWhen', editor.formulas.field('resources.clearWhen', { hint: clears })),
  ]);

  /** @param {Api.RuleSet} rules */
  function apply(rules) {
    const { name = 'unnamed', ...resource } = read();
    rules.resources = putNamed(rules.resources, old, name, resource);
    if (old !== undefined && old !== name) renameResource(rules, old, name);
    return `resources.${name}`;
  }

  const subject = () => `shared place ${read().name}`;
  const title = old === undefined ? 'New shared place' : `Edit ${subject()}`;
  return editor.open({
    title,
    node,
    aside: editor.formulas.panel(null),
    read,
    subject,
    apply,
    names: () => [old, read().name],
  });
}
