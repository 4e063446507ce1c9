// A row of filters. What they say changes in one step, with the call that lets the page start over.
import { debounce, h, hit } from './dom.js';
import { released } from './press.js';

/**
 * A choice counts at once, and typing once it pauses. A redraw in between still goes by the earlier values.
 * @template Values
 * @param {() => Values} read takes them from the controls @param {() => void} changed @param {Ui.Children[]} controls
 */
export function filterRow(read, changed, ...controls) {
  let values = read();

  function take() {
    const others = read();
    if (JSON.stringify(others) === JSON.stringify(values)) return;
    values = others;
    changed();
  }
  const node = h('div', { class: 'row filters', role: 'search' }, controls);
  node.oninput = debounce(() => released().then(take), 200);
  // A text field reports its change as it loses the focus, which is in the middle of a click on something else.
  node.onchange = event => void (hit(event, 'select') && take());
  return { node, values: () => values };
}
