// The form for a named expression.
import { putNamed, renameFormula } from '../rules/edit.js';
import { row } from '../ui/dom.js';
import { text } from './controls.js';
import { Editor } from './editor.js';
import { group } from './groups.js';

/** @typedef {{expr: string | number | boolean, description?: string}} Formula */

/** @param {NonNullable<Api.RuleSet['expressions']>[string]} entry @returns {Formula} its long form */
export const formulaOf = entry => (typeof entry === 'object' ? entry : { expr: entry });

/** @param {string} [old] its name; none for a new one */
export function editFormula(old) {
  const editor = new Editor();
  const entry = old === undefined ? undefined : editor.rules.expressions?.[old];
  const original = { name: old, ...(entry === undefined ? {} : formulaOf(entry)) };
  const { node, read } = group(original, (/** @type {Ui.Show<Formula & {name: string}>} */ show) => [
    row(
      show('name', text({ required: true, hint: 'One word, such as charged. Other formulas use it by this name.' })),
      show('description', text()),
    ),
    show('expr', editor.formulas.field('expressions', { required: true, hint: 'Such as state.battery > 30' })),
  ]);

  /** @param {Api.RuleSet} rules */
  function apply(rules) {
    const { name = 'unnamed', expr = '', description } = read();
    const long = description !== undefined || typeof entry === 'object';
    rules.expressions = putNamed(
      rules.expressions,
      old,
      name,
      long ? { expr: String(expr), description } : String(expr),
    );
    if (old !== undefined && old !== name) renameFormula(rules, old, name);
    return `expressions.${name}`;
  }

  const subject = () => `formula ${read().name}`;
  const title = old === undefined ? 'New named formula' : `Edit ${subject()}`;
  return editor.open({
    title,
    node,
    aside: editor.formulas.panel(),
    read,
    subject,
    apply,
    names: () => [old, read().name],
  });
}
