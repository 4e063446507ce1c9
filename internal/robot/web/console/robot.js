// What the console knows of its robot, kept fresh.
import { getRules, getStatus, Refusal, streamEvents } from './api.js';
import { homeZone, setHomeZone } from './ui/time.js';

/** @type {Api.Status | null} */
let latest = null;

export const robot = {
  /** No page is made before the first status has come. */
  get status() {
    if (!latest) throw new Error('The robot has not answered yet.');
    return latest;
  },
  rules: /** @type {Api.RuleSet} */ ({ settings: [] }),
  version: -1,
  fault: /** @type {Refusal | null} */ (null),
  /** Newest first. */
  activity: /** @type {Api.Event[]} */ ([]),
  /** How far the robot's clock is ahead of this browser's. */
  skew: 0,
  /** Rises whenever the plan may have changed. */
  changes: 0,
};

/** @returns {number} the robot's time */
export const now = () => Date.now() + robot.skew;

/** @returns {Api.Setting[]} the settings that hold on this robot */
export function ownSettings() {
  const mine = (/** @type {Api.Setting} */ s) => String(s.robotId) === robot.status.robotId;
  const all = robot.rules.settings;
  const replaced = new Set(all.filter(mine).map(s => s.eventName));
  return all.filter(s => mine(s) || (s.robotId == null && !replaced.has(s.eventName)));
}

/** @returns {string[]} the events that this robot takes */
export const ownJobs = () => ownSettings().map(s => String(s.eventName));

/**
 * The engine gives its reasons by the clock of a task's setting, so the times beside them go by that clock too.
 * @param {string} [eventName]
 */
export const zoneOf = eventName =>
  ownSettings().find(s => String(s.eventName) === eventName)?.scheduleConstraints?.timezone ?? homeZone;

/** @type {() => Promise<void>} */
let draw = async () => {};
let running = Promise.resolve();
/** @type {Promise<void> | null} */
let queued = null;
let lastLoadTook = 0;

async function load() {
  const began = performance.now();
  try {
    const status = await getStatus();
    const skew = Date.parse(status.clock.time) - Date.now();
    if (status.rulesVersion !== robot.version || robot.fault) {
      Object.assign(robot, await getRules());
      setHomeZone(robot.rules.timezone ?? 'UTC');
      robot.changes++;
    }
    if (Math.abs(skew - robot.skew) > 5000) robot.changes++;
    [latest, robot.skew, robot.fault] = [status, skew, null];
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    robot.fault = error;
  }
  await draw();
  lastLoadTook = performance.now() - began;
}

/**
 * Loads and draws. Calls that come during one load share the next.
 * @param {boolean} [changed] whether the plan may have changed
 */
export function refresh(changed = true) {
  if (changed) robot.changes++;
  queued ??= running.then(() => {
    queued = null;
    running = load().catch(reportError);
    return running;
  });
  return queued;
}

/** @param {number} ms */
const pause = ms => new Promise(resolve => setTimeout(resolve, ms));

/** @param {() => Promise<void>} redraw is called after each load */
export async function follow(redraw) {
  draw = redraw;
  let due = false;

  // A large plan is read less often, so that watching a busy robot does not slow it down.
  async function catchUp() {
    due = true;
    await running;
    await pause(Math.min(Math.max(150, 4 * lastLoadTook), 15_000));
    due = false;
    robot.changes++;
    if (!document.hidden) await refresh(false);
  }

  /** @param {Api.Event} event */
  function note(event) {
    if (event.type !== 'task' || event.state !== 'planned') robot.activity = [event, ...robot.activity.slice(0, 19)];
    if (!due) catchUp();
  }

  setInterval(() => document.hidden || refresh(false), 2000);
  await refresh();
  for (; ; await pause(1500)) {
    // If the stream breaks, the refresh finds out why.
    await streamEvents(() => (robot.activity = []), note).catch(() => {});
    await refresh(false);
  }
}
