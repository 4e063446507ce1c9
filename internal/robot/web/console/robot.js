// What the console knows of its robot, kept fresh.
import { getRules, getStatus, Refusal, streamEvents } from './api.js';
import { setZone } from './ui/time.js';

export const robot = {
  /** @type {any} */ status: null,
  /** @type {any} */ rules: { settings: [] },
  version: -1,
  /** @type {Refusal | null} */ fault: null,
  /** @type {any[]} newest first */ activity: [],
  /** How far the robot's clock is ahead of this browser's. */ skew: 0,
  /** Rises whenever the plan may have changed. */ changes: 0,
};

/** @returns {number} the robot's time */
export const now = () => Date.now() + robot.skew;

/** @returns {any[]} the settings that hold on this robot */
export function ownSettings() {
  const mine = (/** @type {any} */ s) => String(s.robotId) === robot.status.robotId;
  const all = robot.rules.settings;
  return all.filter(
    (/** @type {any} */ s) =>
      mine(s) ||
      (s.robotId == null && !all.some((/** @type {any} */ other) => mine(other) && other.eventName === s.eventName)),
  );
}

/** @type {() => Promise<void>} */
let draw = async () => {};
/** @type {Promise<void>} */
let running = Promise.resolve();
/** @type {Promise<void> | null} */
let queued = null;

async function load() {
  try {
    const status = await getStatus();
    const skew = Date.parse(status.clock.time) - Date.now();
    if (status.rulesVersion !== robot.version || robot.fault) {
      Object.assign(robot, await getRules());
      setZone(robot.rules.timezone ?? 'UTC');
      robot.changes++;
    }
    if (Math.abs(skew - robot.skew) > 5000) robot.changes++;
    Object.assign(robot, { status, skew, fault: null });
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    robot.fault = error;
  }
  await draw();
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
  let timer = 0;
  setInterval(() => document.hidden || refresh(false), 2000);
  await refresh();
  for (; ; await pause(1500)) {
    await streamEvents(
      () => {
        robot.activity = [];
      },
      event => {
        robot.activity = [event, ...robot.activity.slice(0, 199)];
        timer ||= setTimeout(() => {
          timer = 0;
          refresh();
        }, 150);
      },
    ).catch(() => {}); // the refresh below finds out what is wrong
    await refresh(false);
  }
}
