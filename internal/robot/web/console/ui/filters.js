// A row of filters, which the page's address keeps. What they say changes in one step, with the call that lets the page start over.
import { pageName, pageQuery, setPageQuery } from './address.js';
import { debounce, h, hit } from './dom.js';
import { released } from './press.js';

/** @param {HTMLElement} root */
const controlsIn = root => [...root.querySelectorAll('input'), ...root.querySelectorAll('select')];

/** @param {HTMLInputElement | HTMLSelectElement} control @returns {control is HTMLInputElement & {type: 'checkbox'}} */
const isBox = control => control.type === 'checkbox';

/** @param {HTMLElement} root */
function restore(root) {
  for (const control of controlsIn(root)) {
    const given = pageQuery().getAll(control.name);
    if (isBox(control)) control.checked = given.includes(control.value);
    else if (given.length > 0) {
      // The page offers its jobs only once it has read them.
      const isOffered = control instanceof HTMLInputElement || [...control.options].some(o => o.value === given[0]);
      if (!isOffered) control.append(h('option', { value: given[0] }, given[0]));
      control.value = given[0];
    }
  }
}

/** @param {HTMLElement} root */
const remember = root =>
  setPageQuery(
    controlsIn(root).map(control => [control.name, isBox(control) && !control.checked ? '' : control.value]),
  );

/** While a year is being typed, a date field reads 0002. @param {HTMLInputElement} input */
export const dateIn = ({ value }) => (/^2\d{3}-/.test(value) ? value : undefined);

/**
 * A choice counts at once, and typing once it pauses. A redraw in between still goes by the earlier values.
 * @template Values
 * @param {() => Values} read takes them from the controls @param {() => void} changed @param {Ui.Children[]} controls
 */
export function filterRow(read, changed, ...controls) {
  const node = h('div', { class: 'row filters', role: 'search' }, controls);
  const page = pageName();
  restore(node);
  let values = read();

  function take() {
    const others = read();
    if (JSON.stringify(others) === JSON.stringify(values)) return;
    values = others;
    if (node.isConnected && pageName() === page) remember(node); // the user may be on the way to another
    changed();
  }
  node.oninput = debounce(() => released().then(take), 200);
  // A text field reports its change as it loses the focus, which is in the middle of a click on something else.
  node.onchange = event => void (hit(event, 'select, [type=checkbox]') && take());
  return { node, values: () => values, take };
}
