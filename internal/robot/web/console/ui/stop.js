// Stop, for the page and for each dialog. One that does not get through is reported until the robot is stopped.
import { sendStop, stopWholeSite } from '../api.js';
import { hasCode } from '../http.js';
import { hasStatus, isSite, refresh } from '../robot.js';
import { shortfallsOf } from '../site/actions.js';
import { messageOf } from './messages.js';

/** Why the last stop did not get through, if it did not. */
export let stopFailure = '';

/** @param {string} why */
export function reportStopFailure(why) {
  stopFailure = why;
}

export const forgetStopFailure = () => reportStopFailure('');

/** @returns {Promise<string>} which robots of a site may not have stopped */
async function stopItsRobots() {
  if (hasStatus() && !isSite()) return '';
  try {
    const shortfalls = shortfallsOf(await stopWholeSite());
    return shortfalls && `${shortfalls} A robot goes on with its own plan until the stop reaches it.`;
  } catch (error) {
    return hasCode(error, 'not_found') ? '' : `${messageOf(error).replace(/\.$/, '')}.`; // A robot lacks the route.
  }
}

export async function stopRobot() {
  const robots = stopItsRobots();
  const failure = await sendStop().then(() => '', messageOf);
  reportStopFailure(failure);
  const shown = refresh();
  reportStopFailure((await robots) || failure);
  await shown;
}
