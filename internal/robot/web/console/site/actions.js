// What a person can do to a site and to its robots.
import { command, commandRobots, getStatus, resumeWholeSite, sendRobotStop } from '../api.js';
import { hasCode } from '../http.js';
import { allJobs, refresh, robot } from '../robot.js';
import { review } from '../rules/review.js';
import { taskName } from '../tasks/names.js';
import { askToPause } from '../tasks/pause.js';
import { dialog } from '../ui/dialog.js';
import { button, h, note } from '../ui/dom.js';
import { inPlainWords, messageOf } from '../ui/messages.js';
import { forgetStopFailure, reportStopFailure } from '../ui/stop.js';
import { attempt, toast } from '../ui/toast.js';
import { capital } from '../ui/words.js';
import { hasOwnStop, isOnline, isRobot, nameRobots } from './robots.js';

/** @typedef {import('./robots.js').Member} Member */

/** What became of the robots that did not simply do as they were told. */
const SHORTFALLS = {
  offline: 'Offline',
  'no answer': 'No answer from',
  refused: 'Refused by',
  'still stopped': 'Still held by a stop of their own',
};

/** @param {Api.FleetAnswers} answers @returns {string} nothing if every robot did as it was told */
export function shortfallsOf({ robots, problems = [] }) {
  const sentences = Object.entries(SHORTFALLS).map(([outcome, words]) => {
    const concerned = robots.filter(answer => answer.outcome === outcome && isRobot(answer.robotId));
    const why = outcome === 'refused' && concerned[0]?.detail ? ` (${inPlainWords(concerned[0].detail)})` : '';
    return concerned.length > 0 && `${words}: ${nameRobots(concerned.map(answer => answer.robotId))}${why}.`;
  });
  return [...sentences, ...problems.map(inPlainWords)].filter(Boolean).join(' ');
}

/** @param {string} done @param {Api.FleetAnswers} answers */
function tell(done, answers) {
  const shortfalls = shortfallsOf(answers);
  toast(`${done} ${shortfalls}`, shortfalls ? 'warn' : 'plain');
}

/**
 * For what has no dry run.
 * @param {string} title @param {string} action @param {string} effect @param {string} risk @param {() => Promise<unknown>} submit
 */
const confirm = (title, action, effect, risk, submit) =>
  attempt(() => {
    const body = [h('p', {}, effect), note('warn', risk)];
    return dialog({ title, body, action, dismiss: 'Go back', submit }).submitted;
  });

const MAY_MOVE = 'Waiting tasks may start at once, and motors may move. Make sure that it is safe around every robot.';

export function resumeSite() {
  const { stopId } = robot.status;
  const effect =
    'The site gives out work again. Its robots resume, and those that are offline do so when they are back. ' +
    'A robot that was also stopped on its own stays stopped.';
  return confirm('Resume the whole site?', 'Resume', effect, MAY_MOVE, async () => {
    tell('The site has resumed.', await resumeWholeSite(stopId));
    forgetStopFailure();
  });
}

/** @param {string} robotId */
async function stopOne(robotId) {
  toast(`Stopping robot ${robotId}…`);
  try {
    await sendRobotStop(robotId);
    toast(`Robot ${robotId} has stopped.`);
  } catch (error) {
    reportStopFailure(`Robot ${robotId} may still be moving. ${messageOf(error)}.`.replace(/\.+$/, '.'));
  }
  await refresh();
}

/** @param {Member} member */
function resumeOne(member) {
  const { robotId, status } = member;
  const explanation = [
    !hasOwnStop(member) && 'This stop was meant for all robots, and you lift it for this one. ',
    hasOwnStop(member) && status.fleetStopId && 'This lifts its own stop. The stop of all robots will still hold it. ',
    'Waiting tasks may start, and motors may move. Make sure that it is safe.',
  ];
  const question = { title: `Resume robot ${robotId}?`, action: 'Resume', explanation, robotId };
  return attempt(() => review(question, 'resume', { stopId: status.stopId }));
}

/** An offline robot finds the stop waiting when it is back. @param {Member} member */
export function stopOrResumeButton(member) {
  const { robotId, status } = member;
  // With the stop's id in it, the button is drawn anew for another stop.
  const resuming = { 'aria-label': `Resume robot ${robotId}`, 'data-stop': status.stopId };
  return status.stopped && isOnline(member)
    ? button('Resume…', () => resumeOne(member), resuming)
    : button('Stop', () => stopOne(robotId), { class: 'danger', 'aria-label': `Stop robot ${robotId}` });
}

/**
 * The site holds the pooled tasks, and each robot its own.
 * @template {'pause' | 'unpause'} Name @param {Name} name @param {Api.Fields<Name>} fields @param {string} done
 */
async function onSiteAndRobots(name, fields, done) {
  await command(name, fields).catch((/** @type {unknown} */ error) => {
    if (!hasCode(error, 'unknown_event', 'not_found')) throw error; // The job is one that only robots have.
  });
  tell(done, robot.status.site?.robots ? await commandRobots(name, fields) : { ok: true, robots: [] });
}

/** @param {string} [job] the one to offer first */
export const pauseSite = job =>
  askToPause({
    title: 'Pause the site and all its robots',
    jobs: allJobs(),
    job,
    pause: fields => onSiteAndRobots('pause', fields, 'Paused.').then(() => refresh()),
  });

/** @param {string} [eventName] */
export function unpauseSite(eventName) {
  const effect = `This ends ${eventName ? 'it' : 'every pause'} at the site and on all its robots, whoever began it.`;
  return confirm(`End the pause of ${eventName ?? 'every job'}?`, 'End the pause', effect, MAY_MOVE, () =>
    onSiteAndRobots('unpause', { eventName }, 'The pause has ended.'),
  );
}

/** @param {string} robotId */
export function pauseOne(robotId) {
  const title = `Pause robot ${robotId}`;
  const question = { title: `${title}?`, action: 'Pause', onlyIfSurprising: true, robotId };
  askToPause({ title, jobs: allJobs(), pause: async fields => (await review(question, 'pause', fields)) !== null });
}

/** @param {string} robotId */
export function unpauseOne(robotId) {
  const question = { title: `End every pause of robot ${robotId}?`, action: 'End the pause', robotId };
  return attempt(() => review(question, 'unpause', {}));
}

/** @param {Member} member @param {import('../tasks/names.js').Named} task */
export function reassignButton({ robotId, inContact }, task) {
  const name = taskName(task);
  const effect = `The task is taken from robot ${robotId}, and starts over on the next robot that is free.`;
  const risk = inContact
    ? `Robot ${robotId} is in the middle of it. What it has done so far may be done twice.`
    : `Robot ${robotId} cannot be reached, and may still be doing it or have finished it. Then the work is done twice, ` +
      'perhaps by two robots in the same place. Go and look at the robot first.';
  const reassign = () =>
    confirm(`Give ${name} to another robot?`, 'Reassign', effect, risk, async () => {
      const [latest] = (await command('plan', { taskId: task.id })).tasks;
      if (latest?.state !== 'started' || (latest.robotId ?? robotId) !== robotId)
        throw new Error(`Robot ${robotId} no longer has this task, so nothing was done.`);
      await command('reassign', { taskId: task.id });
      toast(`${capital(name)} is back with the site.`);
    });
  return button('Reassign…', reassign, { 'aria-label': `Reassign ${name}`, 'data-for': `${task.id} ${inContact}` });
}

/** @param {string} resource @param {string} robotId @param {string} [label] */
export function releaseButton(resource, robotId, label = 'Release…') {
  const effect =
    `The site counts ${resource} as free of robot ${robotId}, and lets the next robot in at once. ` +
    'A task that is using it is interrupted.';
  const risk = `This does not move robot ${robotId}. If it is still there, another robot may drive into it. Go and look first.`;
  const release = () =>
    confirm(`Release ${resource} from robot ${robotId}?`, 'Release', effect, risk, async () => {
      await command('release', { resource, robotId });
      toast(`Released ${resource}.`);
    });
  return button(label, release, { 'aria-label': `Release ${resource} from robot ${robotId}` });
}

export function stopWaiting() {
  const risk =
    'A robot that has not answered may be doing a task, or standing in a shared place, that the site knows nothing of. ' +
    'That task may be done twice, and another robot may be sent into that place.';
  return confirm(
    'Go on without these robots?',
    'Go on',
    'The site begins to give out work and places.',
    risk,
    async () => {
      // The same command would lift a stop that was made since the dialog opened.
      if ((await getStatus()).stopped) throw new Error('The site has been stopped meanwhile, so nothing was done.');
      await command('resume', {});
    },
  );
}
