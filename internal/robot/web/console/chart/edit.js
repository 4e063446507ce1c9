// Moving and resizing bars, by pointer or keyboard. Until the edit is let go,
// the engine rehearses it, and the chart shows where every task would land.
import { rehearse } from '../api.js';
import { cancelTask, describeEdit, editTask } from '../tasks/actions.js';
import { fill, h, hit } from '../ui/dom.js';
import { lookUp } from '../ui/labels.js';
import { messageOf } from '../ui/messages.js';
import { DAY, HOUR, iso, MINUTE } from '../ui/time.js';
import { isWaiting } from '../ui/words.js';
import { extent, LEAST_WIDTH, pixels } from './layout.js';

const STEP = 15 * MINUTE;
const SHIFTS = { ArrowLeft: -STEP, ArrowRight: STEP, ArrowUp: -HOUR, ArrowDown: HOUR, PageUp: -DAY, PageDown: DAY };
/** The width of a fingertip, in pixels. */
const FINGER = 28;
const HELP = 'Drag a task or its edges to change it.';
const DENSE_HELP = 'Columns show how many tasks start then: press one to zoom in.';
const KEY_HELP =
  'N, P: next and previous task. Arrows and Page keys move it, Shift its end, Ctrl its start; Enter applies. Delete cancels.';

/**
 * @typedef {object} Edit
 * @property {Api.Task} task
 * @property {'start' | 'end'} [edge] none for a move
 * @property {number} shift
 * @property {number} [grabbedAt] where the pointer went down
 * @property {boolean} [byFinger] which is less exact than a mouse, and may have meant to scroll
 */

/** @param {Edit} edit @returns {['move' | 'resize', Api.Fields<'move' | 'resize'>]} */
function commandFor({ task, edge, shift }) {
  const to = iso(Date.parse(task[edge ?? 'start']) + shift);
  return edge ? ['resize', { taskId: task.id, edge, to }] : ['move', { taskId: task.id, start: to }];
}

/**
 * @param {object} chart
 * @param {HTMLElement} chart.canvas @param {HTMLElement} chart.ghosts @param {HTMLElement} chart.hint
 * @param {() => import('./layout.js').Layout} chart.layout
 * @param {(id: string) => void} chart.choose @param {(by: number) => void} chart.step @param {() => void} chart.redraw
 */
export function makeEditable({ canvas, ghosts, hint, layout, choose, step, redraw }) {
  /** @type {Edit | null} */
  let edit = null;
  let rehearsing = false;
  let dense = false;
  const wish = h('div', { class: 'wish' });

  /** @param {Event} event */
  const taskAt = event => layout().bars.get(hit(event, '.bar')?.dataset.id ?? '')?.task;

  const showHelp = () =>
    fill(
      hint,
      h('span', { class: 'for-pointer' }, dense ? DENSE_HELP : HELP),
      h('span', { class: 'for-keys' }, KEY_HELP),
    );

  /** @param {string} id @param {string | number} start @param {string | number} end */
  function boxOf(id, start, end) {
    const box = extent(layout(), start, end);
    return pixels({ top: layout().bars.get(id)?.top ?? 0, left: box.left, width: Math.max(box.width, LEAST_WIDTH) });
  }

  /** @param {Edit} asked */
  async function outcomeOf(asked) {
    try {
      const { result } = await rehearse(...commandFor(asked));
      const landings = [{ ...result, id: result.taskId }, ...result.moved].filter(({ id }) => layout().bars.has(id));
      return { landings, text: describeEdit(asked.task, result), short: result.limitedBy !== undefined };
    } catch (error) {
      return { landings: [], text: messageOf(error), short: true };
    }
  }

  async function showOutcome() {
    if (!edit || rehearsing) return;
    const [asked, { shift }] = [edit, edit];
    rehearsing = true;
    const { landings, text, short } = await outcomeOf(asked);
    rehearsing = false;
    if (edit === asked) {
      ghosts.replaceChildren(
        wish,
        ...landings.map(t => h('div', { class: 'ghost', 'data-for': t.id, style: boxOf(t.id, t.start, t.end) })),
      );
      fill(hint, h('strong', { class: short && 'short' }, text));
    }
    if (edit && (edit !== asked || edit.shift !== shift)) showOutcome();
  }

  /** @param {Edit} current @param {number} shift */
  function stretch(current, shift) {
    const { task, edge } = current;
    current.shift = shift;
    const [start, end] = [
      Date.parse(task.start) + (edge === 'end' ? 0 : shift),
      Date.parse(task.end) + (edge === 'start' ? 0 : shift),
    ];
    Object.assign(wish.style, boxOf(task.id, start, end));
    ghosts.prepend(wish);
    showOutcome();
  }

  /** @param {boolean} apply */
  function finish(apply) {
    const done = edit;
    edit = null;
    ghosts.replaceChildren();
    showHelp();
    if (done?.shift && apply) editTask(done.task, ...commandFor(done), { previewed: true, alwaysAsk: done.byFinger });
    if (done) redraw();
  }

  canvas.onpointerdown = event => {
    const task = taskAt(event);
    if (!task || event.button !== 0) return;
    choose(task.id);
    if (!isWaiting(task)) return;
    const byFinger = event.pointerType === 'touch';
    const hasRoomForEdges = !byFinger || (hit(event, '.bar')?.offsetWidth ?? 0) >= 3 * FINGER;
    const edge = hasRoomForEdges && hit(event, '[data-edge]')?.dataset.edge;
    edit = {
      task,
      edge: edge === 'start' || edge === 'end' ? edge : undefined,
      shift: 0,
      grabbedAt: event.clientX,
      byFinger,
    };
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = event => {
    if (edit?.grabbedAt === undefined) return;
    const [distance, { scale }] = [event.clientX - edit.grabbedAt, layout()];
    const origin = Date.parse(edit.task[edit.edge ?? 'start']);
    const grid = MINUTE * scale > 4 ? MINUTE : STEP;
    // A click that wobbles is not a drag.
    const shift =
      Math.abs(distance) < (edit.byFinger ? FINGER / 2 : 5)
        ? 0
        : Math.round((origin + distance / scale) / grid) * grid - origin;
    if (shift !== edit.shift) stretch(edit, shift);
  };
  canvas.onpointerup = () => finish(true);
  canvas.onpointercancel = () => finish(false);
  canvas.addEventListener('focusin', event => choose(taskAt(event)?.id ?? ''));
  canvas.addEventListener('focusout', () => edit && edit.grabbedAt === undefined && finish(false));

  /** @param {Api.Task} task @param {KeyboardEvent} event @returns {boolean} whether the key means something here */
  function press(task, { key, shiftKey, ctrlKey, metaKey }) {
    const [shift, by] = [lookUp(SHIFTS, key), lookUp({ n: 1, p: -1 }, key.toLowerCase())];
    if (edit && (key === 'Enter' || key === 'Escape')) {
      finish(key === 'Enter');
    } else if (by && !edit && !ctrlKey && !metaKey) {
      step(by);
    } else if (key === 'Delete' && (isWaiting(task) || task.state === 'started')) {
      cancelTask(task);
    } else if (shift && isWaiting(task)) {
      const edge = shiftKey ? 'end' : ctrlKey || metaKey ? 'start' : undefined;
      if (edit?.task.id !== task.id || edit.edge !== edge) edit = { task, edge, shift: 0 };
      stretch(edit, edit.shift + shift);
    } else {
      return false;
    }
    return true;
  }
  canvas.onkeydown = event => {
    const task = taskAt(event);
    if (task && !event.altKey && press(task, event)) event.preventDefault();
  };

  return {
    busy: () => edit !== null,
    /** @param {boolean} hasDenseRows */
    explain(hasDenseRows) {
      dense = hasDenseRows;
      showHelp();
    },
  };
}
