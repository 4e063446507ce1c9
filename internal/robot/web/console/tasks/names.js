// What a task is called. An id that a program made up tells a person nothing, so the job and the details stand in for it.
import { isObject } from '../json.js';
import { button, h } from '../ui/dom.js';
import { detailsInWords } from '../ui/words.js';

/** @typedef {{id: string, eventName?: string, payload?: unknown}} Named */

/** @param {string} id */
const isMadeUp = id => id === '' || /^(auto|web)-\w{6,}/.test(id);

/** @param {Named} task */
export const detailsOf = ({ payload }) => (isObject(payload) ? detailsInWords(payload) : '');

/** @param {Named} task */
export const shortName = ({ id, eventName }) => (isMadeUp(id) ? eventName || 'Without a name' : id);

/** For a title or a sentence. @param {Named} task */
export function taskName(task) {
  const details = isMadeUp(task.id) ? detailsOf(task) : '';
  return details ? `${shortName(task)} (${details.replace(/(?<=^.{40}).+/su, '…')})` : shortName(task);
}

/** The chart shows the job and the date already. @param {Named} task */
export const barName = task =>
  (isMadeUp(task.id) && detailsOf(task)) || shortName(task).replace(/@\d{4}-\d\d-\d\d/, '');

/** For a table: its name, with its details below. @param {Named} task @param {() => unknown} [open] */
export const taskCell = (task, open) => [
  open ? button(shortName(task), open, { class: 'link', 'data-key': task.id }) : shortName(task),
  detailsOf(task) && h('small', { class: 'clamped' }, detailsOf(task)),
];

/** For a list. @param {Api.Task} task */
export const taskTitle = task => [
  h(
    'div',
    { class: 'title' },
    h('strong', {}, task.eventName),
    !isMadeUp(task.id) && h('span', { class: 'muted' }, task.id),
  ),
  task.payload && h('p', { class: 'muted clamped' }, detailsOf(task)),
];
