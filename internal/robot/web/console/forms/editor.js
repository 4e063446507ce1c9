// What all forms for the rules share. A form edits a copy of the whole rule set, so that it cannot drop what it does not
// show, and checks nothing itself: the engine does, at every change.
import { command } from '../api.js';
import { same } from '../json.js';
import { robot } from '../robot.js';
import { saveRules } from '../rules/save.js';
import { dialog } from '../ui/dialog.js';
import { debounce, fill, h, muted } from '../ui/dom.js';
import { pathOf, showErrors } from '../ui/errors.js';
import { Formulas } from './formula.js';

/**
 * @typedef {object} Form
 * @property {string} title
 * @property {HTMLElement} node
 * @property {Ui.Children} [aside]
 * @property {() => unknown} read what the user has entered
 * @property {() => string} subject what is being saved, such as "job restock"
 * @property {(rules: Api.RuleSet) => string} apply puts it into the rules, and returns its path there
 * @property {() => [unknown, unknown]} [names] the entry's old name, if it has one, and its new name
 * @property {() => Record<string, string> | undefined} [renamedRoutines] the new id of a routine that keeps its turn, by its old id
 * @property {(rules: Api.RuleSet) => Promise<unknown>} [check] asks the engine about the rules, and throws its refusal
 */

export class Editor {
  #base = robot.rules;
  #parent;
  /** The rules that this form edits. A form that is opened from it adds to them, and both are saved together. */
  rules;
  formulas = new Formulas(() => ({ rules: same(this.rules, robot.rules) ? undefined : this.rules }));
  /** Checks the form again. */
  recheck = () => {};
  /** Closes the form without saving or asking. */
  close = () => {};

  /** @param {Editor} [parent] the form that this one is opened from */
  constructor(parent) {
    this.#parent = parent;
    this.rules = /** @type {Api.RuleSet} */ (structuredClone(parent?.rules ?? robot.rules));
    // Whoever writes a robot's first rules most likely stands beside it.
    if (robot.version === 0) this.rules.timezone ??= Intl.DateTimeFormat().resolvedOptions().timeZone;
  }

  /** @param {Form} form @returns {Promise<boolean>} whether it was saved, or handed to its parent */
  async open(form) {
    const entry = h(
      'div',
      { class: 'entry fields' },
      this.#parent && muted('This is saved together with the form that you came from.'),
      form.node,
    );
    const [initialRules, initialEntry] = [this.rules, form.read()];
    let rules = this.rules;
    let checks = 0;
    let unchecked = false;

    const draft = () => {
      rules = structuredClone(this.rules);
      entry.dataset.field = form.apply(rules);
      return rules;
    };
    const check = async () => (form.check ? form.check(draft()) : command('openings', { rules: draft(), limit: 1 }));

    const {
      form: element,
      submitted,
      close,
    } = dialog({
      title: form.title,
      body: form.aside
        ? h('div', { class: 'with-aside' }, entry, h('aside', { 'aria-label': 'Preview' }, form.aside))
        : entry,
      action: this.#parent ? 'Done' : 'Review…',
      isFilled: () => this.rules !== initialRules || !same(form.read(), initialEntry),
      failed: error => showErrors(element, error, { rules }),
      submit: async () => {
        checks++;
        unchecked = false; // a check that is still due would wipe the errors of this one
        if (!this.#parent) return this.#save(form, draft());
        await check();
        this.#parent.rules = rules;
        this.#parent.recheck();
        return true;
      },
    });

    this.close = close;
    this.recheck = async () => {
      const mine = ++checks;
      const error = await check().then(
        () => null,
        (/** @type {unknown} */ refusal) => refusal,
      );
      if (mine === checks) showErrors(element, error, { rules, whileTyping: true });
    };
    const checkSoon = debounce(() => unchecked && this.recheck(), 250);
    entry.oninput = () => {
      unchecked = true;
      checkSoon();
    };
    const nameField = () => {
      const path = pathOf(document.activeElement);
      fill(
        element.getElementsByClassName('field-name')[0],
        path && ['In the rule file: ', h('code', {}, path.replace(/.*[.\]](?=\w)/, ''))],
      );
    };
    entry.addEventListener('focusin', nameField);
    nameField();
    this.recheck();
    this.formulas.update();
    const timer = setInterval(() => element.querySelector('.formula') && this.formulas.update(), 2000);
    return submitted.finally(() => clearInterval(timer));
  }

  /** @param {Form} form @param {Api.RuleSet} rules */
  #save(form, rules) {
    const [subject, [from, to] = []] = [form.subject(), form.names?.()];
    const renamed = from === undefined ? undefined : { from: String(from), to: String(to) };
    const fields = { rules, summary: `Saved ${subject}`, renamedRoutines: form.renamedRoutines?.() };
    return saveRules({ title: `Save ${subject}?`, action: 'Save', renamed }, this.#base, fields);
  }
}
