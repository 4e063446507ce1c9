// Errors in a form. Its data-field attributes nest as the document does, so a fault's path finds its field.
import { Refusal } from '../http.js';
import { problemInWords } from '../rules/diff.js';
import { all, h, newId } from './dom.js';
import { faultSentence, messageOf } from './messages.js';

/** @param {Element | null | undefined} element @returns {string} such as settings[0].followUps[1].lag */
export function pathOf(element) {
  const place = element?.closest('[data-field]');
  if (!place) return '';
  const [outer, own] = [pathOf(place.parentElement), place.getAttribute('data-field') ?? ''];
  return outer && own && !own.startsWith('[') ? `${outer}.${own}` : outer + own;
}

/** @param {HTMLElement} root @param {string} path @returns {HTMLElement | undefined} the innermost field that holds it */
const placeOf = (root, path) =>
  all(root, '[data-field]:not(.entry, aside *)')
    .map(element => ({ element, own: pathOf(element) }))
    .filter(({ own }) => own && path.startsWith(own) && /^($|[.[])/.test(path.slice(own.length)))
    .sort((a, b) => b.own.length - a.own.length)[0]?.element;

/** @param {Element} element */
export function unfold(element) {
  for (let fold = element.closest('details'); fold; fold = fold.parentElement?.closest('details') ?? null)
    fold.open = true;
}

/** @param {unknown} error @returns {Api.Problem[]} */
function problemsOf(error) {
  const listed = error instanceof Refusal ? error.errors.filter(problem => !problem.warning) : [];
  return listed.length > 0 ? listed : [{ message: messageOf(error) }];
}

/**
 * Puts each error beside its field, and the rest at the foot of the form.
 * @param {HTMLElement} root
 * @param {unknown} error null clears them
 * @param {import('../rules/diff.js').Subject & {whileTyping?: boolean}} [context] while typing, what is not filled in yet is no error
 */
export function showErrors(root, error, { whileTyping, ...subject } = {}) {
  for (const old of all(root, '.error')) old.remove();
  for (const control of all(root, '[aria-invalid]')) control.ariaInvalid = null;
  if (!error) return;
  for (const problem of problemsOf(error)) {
    const place = placeOf(root, problem.field ?? '');
    if (whileTyping && (place ?? root).querySelector(':required:invalid')) continue;
    const text = place ? faultSentence(problem.message) : problemInWords(problem, subject);
    const line = h('p', { class: 'error', role: 'alert', id: newId() }, text);
    (place ?? root.querySelector('.errors'))?.append(line);
    const control = place?.querySelector(':scope > :is(input, select, textarea), :scope > .inline > select');
    control?.setAttribute('aria-invalid', 'true');
    control?.setAttribute('aria-errormessage', line.id);
    unfold(line);
  }
}
