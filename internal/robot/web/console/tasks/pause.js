// Pausing holds the starts of one job or of all. What is running goes on.
import { isSite, now, ownJobs, robot } from '../robot.js';
import { review } from '../rules/review.js';
import { pauseSite, unpauseSite } from '../site/actions.js';
import { dialog } from '../ui/dialog.js';
import { button, field, h, select } from '../ui/dom.js';
import { homeZone, instantOf, iso, localTime, when, zoneLabel } from '../ui/time.js';
import { attempt } from '../ui/toast.js';

/**
 * @param {{title: string, jobs: string[], job?: string, pause: (fields: Api.Fields<'pause'>) => Promise<unknown>}} options
 * job is the one to offer first, and the dialog stays open if pause gives false
 */
export function askToPause({ title, jobs: names, job, pause }) {
  const jobs = select('pausedJob', [['', 'Every job'], ...names], job && names.includes(job) ? job : '');
  const until = h('input', { type: 'datetime-local', name: 'pausedUntil', min: localTime(now()) });
  const submit = () =>
    pause({ eventName: jobs.value || undefined, until: until.value ? iso(instantOf(until.value)) : undefined });
  dialog({
    title,
    body: [
      h('p', {}, 'Nothing new starts, and waiting tasks are kept. What is running goes on: to halt that, use Stop.'),
      field('Job', jobs),
      field(`Until (${zoneLabel(homeZone)})`, until, 'Leave it empty to pause until someone ends the pause.'),
    ],
    action: 'Pause',
    submit,
  });
}

/** @param {Api.Fields<'pause'>} fields */
async function pauseRobot(fields) {
  const question = { title: `Pause ${fields.eventName ?? 'every job'}?`, action: 'Pause', onlyIfSurprising: true };
  return (await review(question, 'pause', fields)) !== null;
}

/** @param {() => string | undefined} [job] the one that the page is about */
export const pauseButton = job =>
  button('Pause…', () =>
    isSite() ? pauseSite(job?.()) : askToPause({ title: 'Pause', jobs: ownJobs(), job: job?.(), pause: pauseRobot }),
  );

/** @param {Api.Pause} pause @returns {import('../banners.js').Banner} */
function pauseBanner({ eventName, until }) {
  const [subject, pauses] = [eventName ?? 'every job', robot.status.pauses ?? []];
  const endsOthers = !eventName && pauses.length > 1;
  const question = {
    title: `End the pause of ${subject}?`,
    action: 'End the pause',
    explanation: endsOthers && 'This also ends the pauses of single jobs.',
  };
  const isCovered = eventName !== undefined && pauses.some(other => !other.eventName);
  const end = () => (isSite() ? unpauseSite(eventName) : attempt(() => review(question, 'unpause', { eventName })));
  return {
    kind: 'warn',
    title: 'Paused:',
    text: `${subject}${until ? `, until ${when(until)}` : ''}.`,
    action: isCovered ? undefined : button('End the pause…', end, { 'aria-label': `End the pause of ${subject}` }),
  };
}

export const pauseBanners = () => (robot.status.pauses ?? []).map(pauseBanner);
