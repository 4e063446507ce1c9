// The banners, which say what is wrong. They stay in sight, and a dialog repeats the titles of the grave ones.
import { command } from './api.js';
import { agentKind, hasStatus, isSite, outdatedSince, refresh, robot } from './robot.js';
import { review } from './rules/review.js';
import { resumeSite } from './site/actions.js';
import { pauseBanners } from './tasks/pause.js';
import { all, button, byId, fill, h } from './ui/dom.js';
import { inPlainWords, messageOf } from './ui/messages.js';
import { forgetStopFailure, stopFailure } from './ui/stop.js';
import { wallClock } from './ui/time.js';
import { attempt } from './ui/toast.js';
import { askForToken } from './ui/token.js';

/** @typedef {{kind: 'warn' | 'bad', title: string, text: string, action?: Node}} Banner */

function resume() {
  const { stopId, fleetStopId } = robot.status;
  let explanation = 'Waiting tasks may start, and motors may move. Make sure that it is safe.';
  if (fleetStopId === stopId)
    explanation = `This stop was meant for the whole fleet, and you lift it for this robot. ${explanation}`;
  else if (fleetStopId) explanation = 'This lifts the robot’s own stop. A stop of the whole fleet will still hold it.';
  return attempt(() => review({ title: 'Resume the robot?', action: 'Resume', explanation }, 'resume', { stopId }));
}

const tokenButton = () => button('Enter token', askForToken);

/** @returns {Banner | false} */
function aboutFailedStop() {
  const dismiss = () => {
    forgetStopFailure();
    refresh(false);
  };
  const text = `${stopFailure} Use the stop button on the robot, or press Stop again.`;
  const title = isSite() ? 'Stop did not reach every robot.' : 'Stop did not get through.';
  return stopFailure !== '' && { kind: 'bad', title, text, action: button('Dismiss', dismiss) };
}

/** @returns {Banner | false} */
function aboutConnection() {
  if (robot.fault?.code === 'unauthorized')
    return { kind: 'warn', title: 'Locked.', text: 'This console needs its token.', action: tokenButton() };
  const since = outdatedSince();
  if (since === null) return false;
  const age = `What you see is out of date: it is from ${wallClock(since + robot.skew).slice(11)}.`;
  return robot.fault
    ? { kind: 'bad', title: 'Disconnected.', text: `${messageOf(robot.fault)} ${age} Stop may not get through.` }
    : { kind: 'bad', title: 'No answer yet.', text: age };
}

/** @returns {(Banner | false)[]} */
function aboutRobot() {
  const { stopped, stopCause, storage, clock, mayWrite } = robot.status;
  const setTime = () => attempt(() => command('set-time', { time: new Date().toISOString() }));
  return [
    stopped && {
      kind: 'bad',
      title: 'Stopped',
      text: `by ${inPlainWords(stopCause ?? '')}. ${isSite() ? 'The site gives out no work.' : 'Every output is off, and nothing starts.'}`,
      action: button('Resume…', isSite() ? resumeSite : resume),
    },
    !storage.ok && {
      kind: 'bad',
      title: 'Nothing can be stored,',
      text: `so nothing starts: ${inPlainWords(storage.problem ?? '')}`,
    },
    !clock.trusted && {
      kind: 'warn',
      title: 'The clock is not trusted,',
      text: `so tasks are on hold: ${inPlainWords(clock.problem ?? 'it has not been set')}.`,
      action: button('Use this device’s time', setTime),
    },
    ...pauseBanners(),
    !mayWrite && {
      kind: 'warn',
      title: 'Read only.',
      text: `Changes need the ${agentKind()}’s token. Stop always works.`,
      action: tokenButton(),
    },
  ];
}

/** @param {Banner} banner */
const drawBanner = ({ kind, title, text, action }) =>
  h('div', { class: `banner ${kind}` }, h('p', {}, h('strong', {}, title), ' ', text), action);

/** @param {string | null} pageFault why the page could not be loaded, if it could not */
export function drawBanners(pageFault) {
  const isCurrent = hasStatus() && !robot.fault;
  // That a site has stopped says nothing of its robots.
  if (isCurrent && robot.status.stopped && !isSite()) forgetStopFailure();
  const banners = [aboutFailedStop(), aboutConnection(), ...(isCurrent ? aboutRobot() : [])].filter(b => b !== false);
  if (isCurrent && pageFault)
    banners.push({ kind: 'warn', title: 'This page could not be loaded,', text: `so it is out of date. ${pageFault}` });
  document.body.classList.toggle('stale', outdatedSince() !== null || pageFault !== null);
  fill(byId('banners'), banners.map(drawBanner));
  const grave = banners.filter(banner => banner.kind === 'bad').map(banner => banner.title.replace(/[,.]?$/, '.'));
  for (const line of all(document, 'dialog .robot-state')) fill(line, grave.join(' '));
}
