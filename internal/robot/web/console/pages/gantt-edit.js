// Moving and resizing bars, by pointer or keyboard. Until the edit is let go,
// the engine rehearses it, and the chart shows where every task would land.
import { command } from '../api.js';
import { fill, h } from '../ui/dom.js';
import { DAY, HOUR, iso, MINUTE } from '../ui/time.js';
import { extent, LEAST_WIDTH, pixels } from './gantt-layout.js';
import { describeEdit, editTask } from './task-actions.js';

const STEP = 15 * MINUTE;
const HELP =
  'Drag a task or its edges. Keys: ← → move, with Shift the end, with Ctrl the start; ' +
  '↑ ↓ by the hour; Page keys by the day; Enter applies.';

/** @type {Record<string, number>} */
const KEYS = { ArrowLeft: -STEP, ArrowRight: STEP, ArrowUp: -HOUR, ArrowDown: HOUR, PageUp: -DAY, PageDown: DAY };

/** @typedef {{task: any, edge: string, shift: number, grabbedAt?: number}} Edit edge is start, end, or empty for a move */

/** @param {Edit} edit @returns {[string, object]} */
function commandFor({ task, edge, shift }) {
  const to = iso(Date.parse(task[edge || 'start']) + shift);
  return edge ? ['resize', { taskId: task.id, edge, to }] : ['move', { taskId: task.id, start: to }];
}

/**
 * @param {{canvas: HTMLElement, ghosts: HTMLElement, hint: HTMLElement, layout: () => import('./gantt-layout.js').Layout,
 *   chosen: (id: string) => void, redraw: () => void}} chart
 */
export function makeEditable({ canvas, ghosts, hint, layout, chosen, redraw }) {
  /** @type {Edit | null} */
  let edit = null;
  let rehearsing = false;
  const wish = h('div', { class: 'wish' });

  /** @param {Event} event */
  function taskAt(event) {
    const bar = /** @type {HTMLElement} */ (event.target).closest('.bar');
    return {
      task: layout().bars.get(bar?.getAttribute('data-id') ?? '')?.task,
      editable: bar?.hasAttribute('data-editable'),
    };
  }

  /** @param {string} id @param {string | number} start @param {string | number} end */
  function boxOf(id, start, end) {
    const box = extent(layout(), start, end);
    return pixels({ top: layout().bars.get(id)?.top ?? 0, left: box.left, width: Math.max(box.width, LEAST_WIDTH) });
  }

  async function rehearse() {
    if (!edit || rehearsing) return;
    const [asked, { shift }, [name, fields]] = [edit, edit, commandFor(edit)];
    rehearsing = true;
    const { result, error } = await command(name, { ...fields, dryRun: true }).catch(refusal => ({ error: refusal }));
    rehearsing = false;
    if (edit === asked) {
      const landings = result
        ? [{ ...result, id: result.taskId }, ...result.moved].filter(t => layout().bars.has(t.id))
        : [];
      ghosts.replaceChildren(
        wish,
        ...landings.map(t => h('div', { class: 'ghost', 'data-for': t.id, style: boxOf(t.id, t.start, t.end) })),
      );
      fill(
        hint,
        h('strong', { class: error || result.limitedBy ? 'short' : '' }, error?.message ?? describeEdit(result)),
      );
    }
    if (edit && (edit !== asked || edit.shift !== shift)) rehearse();
  }

  /** @param {Edit} current @param {number} shift */
  function stretch(current, shift) {
    const { task, edge } = current;
    current.shift = shift;
    Object.assign(
      wish.style,
      boxOf(
        task.id,
        Date.parse(task.start) + (edge === 'end' ? 0 : shift),
        Date.parse(task.end) + (edge === 'start' ? 0 : shift),
      ),
    );
    ghosts.prepend(wish);
    rehearse();
  }

  /** @param {boolean} apply */
  function finish(apply) {
    const done = edit;
    edit = null;
    ghosts.replaceChildren();
    fill(hint, HELP);
    if (done?.shift && apply) editTask(...commandFor(done));
    else if (done) redraw();
  }

  canvas.onpointerdown = event => {
    const { task, editable } = taskAt(event);
    if (!task || event.button !== 0) return;
    chosen(task.id);
    if (!editable) return;
    edit = {
      task,
      edge: /** @type {HTMLElement} */ (event.target).dataset.edge ?? '',
      shift: 0,
      grabbedAt: event.clientX,
    };
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = event => {
    if (edit?.grabbedAt === undefined) return;
    const distance = event.clientX - edit.grabbedAt;
    const origin = Date.parse(edit.task[edit.edge || 'start']);
    // A click that wobbles is not a drag.
    const shift = Math.abs(distance) < 5 ? 0 : Math.round((origin + distance / layout().scale) / STEP) * STEP - origin;
    if (shift !== edit.shift) stretch(edit, shift);
  };
  canvas.onpointerup = () => finish(true);
  canvas.onpointercancel = () => finish(false);
  canvas.addEventListener('focusin', event => chosen(taskAt(event).task?.id ?? ''));
  canvas.addEventListener('focusout', () => edit && edit.grabbedAt === undefined && finish(false));
  canvas.onkeydown = event => {
    const { task, editable } = taskAt(event);
    if (edit && (event.key === 'Enter' || event.key === 'Escape')) {
      finish(event.key === 'Enter');
    } else if (editable && event.key in KEYS && !event.altKey) {
      const edge = event.shiftKey ? 'end' : event.ctrlKey || event.metaKey ? 'start' : '';
      if (!edit || edit.task.id !== task.id || edit.edge !== edge) edit = { task, edge, shift: 0 };
      stretch(edit, edit.shift + KEYS[event.key]);
    } else {
      return;
    }
    event.preventDefault();
  };
  fill(hint, HELP);
  return { busy: () => edit !== null };
}
