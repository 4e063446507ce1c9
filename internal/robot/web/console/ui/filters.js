// A row of filters. What they say changes in one step, with the call that lets the page start over.
import { debounce, h } from './dom.js';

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
  const node = h(
    'div',
    { class: 'row filters', role: 'search', oninput: debounce(take, 200), onchange: take },
    controls,
  );
  return { node, values: () => values };
}
