// The plan lists the tasks that have run without their details. The log has those.
import { command } from '../api.js';
import { isObject } from '../json.js';
import { iso } from '../ui/time.js';
import { hasEnded } from '../ui/words.js';

const MOST_PAGES = 10;

/** @returns {(tasks: Api.Task[]) => Promise<Api.Task[]>} adds the details, and asks only for those that it has not seen */
export function endedDetails() {
  /** @type {Map<string, Api.Task['payload']>} */
  let known = new Map();

  /** @param {Api.Task[]} missing */
  async function read(missing) {
    const ends = missing.map(task => Date.parse(task.end)).sort((a, b) => a - b);
    const range = { from: iso(ends[0] - 1000), until: iso(ends[ends.length - 1] + 1000), limit: 2000 };
    for (let pages = 0, cursor; pages < MOST_PAGES; pages++) {
      /** @type {Api.Result<'log'>} */
      const { entries, next } = await command('log', { ...range, cursor });
      for (const { id, payload } of entries) known.set(id, isObject(payload) ? payload : undefined);
      if (!next) return;
      cursor = next;
    }
  }

  return async tasks => {
    const ended = tasks.filter(hasEnded);
    const missing = ended.filter(task => !known.has(task.id));
    if (missing.length > 0) await read(missing);
    known = new Map(ended.map(task => [task.id, known.get(task.id)]));
    return tasks.map(task => (hasEnded(task) ? { ...task, payload: known.get(task.id) } : task));
  };
}
