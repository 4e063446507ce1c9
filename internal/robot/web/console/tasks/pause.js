// Pausing holds the starts of one job or of all. What is running goes on.
import { now, ownJobs, robot } from '../robot.js';
import { review } from '../rules/review.js';
import { dialog } from '../ui/dialog.js';
import { button, field, h, select } from '../ui/dom.js';
import { homeZone, instantOf, iso, localTime, when, zoneLabel } from '../ui/time.js';
import { attempt } from '../ui/toast.js';

/** @param {string} [job] the one to offer first */
function askToPause(job) {
  const jobs = select('pausedJob', [['', 'Every job'], ...ownJobs()], job && ownJobs().includes(job) ? job : '');
  const until = h('input', { type: 'datetime-local', name: 'pausedUntil', min: localTime(now()) });

  async function submit() {
    const fields = { eventName: jobs.value || undefined, until: until.value ? iso(instantOf(until.value)) : undefined };
    const question = { title: `Pause ${fields.eventName ?? 'every job'}?`, action: 'Pause', onlyIfSurprising: true };
    return (await review(question, 'pause', fields)) !== null;
  }
  dialog({
    title: 'Pause',
    body: [
      h('p', {}, 'Nothing new starts, and waiting tasks are kept. What is running goes on: to halt that, use Stop.'),
      field('Job', jobs),
      field(`Until (${zoneLabel(homeZone)})`, until, 'Leave it empty to pause until someone ends the pause.'),
    ],
    action: 'Pause',
    submit,
  });
}

/** @param {() => string | undefined} [job] the one that the page is about */
export const pauseButton = job => button('Pause…', () => askToPause(job?.()));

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
  const end = () => attempt(() => review(question, 'unpause', { eventName }));
  return {
    kind: 'warn',
    title: 'Paused:',
    text: `${subject}${until ? `, until ${when(until)}` : ''}.`,
    action: isCovered ? undefined : button('End the pause…', end, { 'aria-label': `End the pause of ${subject}` }),
  };
}

export const pauseBanners = () => (robot.status.pauses ?? []).map(pauseBanner);
