// What the console knows of its robot or site, kept fresh.
import { getActivity, getRules, getStatus } from './api.js';
import { Refusal } from './http.js';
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

export const hasStatus = () => latest !== null;

export const isSite = () => latest?.site !== undefined;

/** What the console calls the agent that serves it. */
export const agentKind = () => (isSite() ? 'site' : 'robot');

/** @returns {number} the robot's time */
export const now = () => Date.now() + robot.skew;

/** @param {Api.Setting} setting @returns {number} the higher goes first, and one below 0 is not for this robot */
function rankOf({ robotId, select, pool }) {
  if (isSite()) return pool && String(select?.site ?? robot.status.robotId) === robot.status.robotId ? 0 : -1;
  const labels = Object.entries(select ?? {});
  const { robotId: own, labels: given = {} } = robot.status;
  if (labels.some(([name, value]) => given[name] !== String(value))) return -1;
  if (robotId == null) return labels.length;
  return String(robotId) === own ? 1000 + labels.length : -1;
}

/** @returns {Api.Setting[]} the settings that hold on this robot, or the pooled ones of this site */
export function ownSettings() {
  /** @type {Map<string, Api.Setting>} */
  const best = new Map();
  for (const setting of robot.rules.settings) {
    const rival = best.get(String(setting.eventName));
    if (rankOf(setting) > (rival ? rankOf(rival) : -1)) best.set(String(setting.eventName), setting);
  }
  return [...best.values()];
}

/** @returns {string[]} the events that this robot takes */
export const ownJobs = () => ownSettings().map(s => String(s.eventName));

/** @returns {string[]} the events of all robots */
export const allJobs = () => [...new Set(robot.rules.settings.map(setting => String(setting.eventName)))];

/**
 * The engine gives its reasons by the clock of a task's setting, so the times beside them go by that clock too.
 * @param {string} [eventName]
 */
export const zoneOf = eventName =>
  ownSettings().find(s => String(s.eventName) === eventName)?.scheduleConstraints?.timezone ?? homeZone;

/** After this long without an answer, what is on the screen counts as out of date. */
const PATIENCE = 6000;
const SITE_REASONS_LAST = 10_000;

let cursor = '';
/** Whether the robot has changed since the page was last updated. */
let hasNews = false;
let heardAt = Date.now();
/** @type {number | null} */
let updatingSince = null;
let restsUntil = 0;
let pageReadAt = 0;

/** @returns {number | null} if the screen is out of date, the browser's time at which it last was not */
export function outdatedSince() {
  const since = Math.min(heardAt, updatingSince ?? Infinity);
  return robot.fault || Date.now() - since > PATIENCE ? since : null;
}

/** @param {() => Promise<void>} action @returns {() => Promise<void>} calls that come during one run share the next */
function oneAtATime(action) {
  let running = Promise.resolve();
  /** @type {Promise<void> | null} */
  let queued = null;
  return () =>
    (queued ??= running.then(() => {
      queued = null;
      running = action().catch(reportError);
      return running;
    }));
}

/** @param {Api.Activity} activity */
function note(activity) {
  const events = activity.events.filter(event => event.type !== 'task' || event.state !== 'planned');
  robot.activity = [...events.reverse(), ...(activity.continued ? robot.activity : [])].slice(0, 20);
  hasNews ||= activity.cursor !== cursor;
  cursor = activity.cursor;
}

let drawFrame = () => {};
let drawPage = async () => {};

/** Reads the status, and the rules if they are new. It does not wait for the page, so the banners are current even if that hangs. */
export const loadStatus = oneAtATime(async () => {
  try {
    const activity = await getActivity(cursor);
    const status = await getStatus();
    const skew = Date.parse(status.clock.time) - Date.now();
    if (status.rulesVersion !== robot.version || !activity.continued) {
      Object.assign(robot, await getRules());
      setHomeZone(robot.rules.timezone ?? 'UTC');
      robot.changes++;
    }
    if (robot.fault || Math.abs(skew - robot.skew) > 5000) robot.changes++;
    note(activity);
    // Why a site's tasks wait depends on its robots, which change without an event.
    if (status.site && Date.now() - pageReadAt > SITE_REASONS_LAST) hasNews = true;
    hasNews ||= status.site?.inContact !== latest?.site?.inContact;
    [latest, heardAt, robot.skew, robot.fault] = [status, Date.now(), skew, null];
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    robot.fault = error;
  }
  drawFrame();
});

const updatePage = oneAtATime(async () => {
  const began = Date.now();
  if (hasNews) [robot.changes, pageReadAt] = [robot.changes + 1, began];
  [hasNews, updatingSince] = [false, began];
  await drawPage().finally(() => (updatingSince = null));
  // A large plan is read less often, so that watching a busy robot does not slow it down.
  restsUntil = performance.now() + Math.min(4 * (Date.now() - began), PATIENCE);
  drawFrame();
});

/** Loads and draws. @param {boolean} [changed] whether the plan may have changed */
export async function refresh(changed = true) {
  if (changed) robot.changes++;
  await loadStatus();
  await updatePage();
}

/**
 * Polls the robot. A stream of events would hold one of the six connections that all tabs of a browser share.
 * @param {() => void} frame draws what is around the page @param {() => Promise<void>} page
 */
export function follow(frame, page) {
  [drawFrame, drawPage] = [frame, page];

  async function poll() {
    if (document.hidden) return;
    drawFrame();
    await loadStatus();
    if (updatingSince === null && performance.now() >= restsUntil) await updatePage();
  }
  setInterval(poll, 1000);
  document.addEventListener('visibilitychange', poll);
  refresh();
}
