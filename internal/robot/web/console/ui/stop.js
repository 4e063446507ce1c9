// Stop, for the page and for each dialog. One that does not get through is reported until the robot is stopped.
import { sendStop } from '../api.js';
import { refresh } from '../robot.js';
import { messageOf } from './messages.js';

/** Why the last stop did not get through, if it did not. */
export let stopFailure = '';

export function forgetStopFailure() {
  stopFailure = '';
}

export async function stopRobot() {
  try {
    await sendStop();
    forgetStopFailure();
  } catch (error) {
    stopFailure = messageOf(error);
  }
  await refresh();
}
