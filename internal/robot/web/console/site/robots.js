// A site's robots, and how each is, in a manager's words.
import { command, getLastSeen } from '../api.js';
import { now } from '../robot.js';
import { addressOf } from '../ui/address.js';
import { badge, h } from '../ui/dom.js';
import { inPlainWords, sentence } from '../ui/messages.js';
import { MINUTE, when } from '../ui/time.js';
import { number } from '../ui/words.js';

/**
 * @typedef {Omit<Api.SiteRobot, 'status'> & {status: Partial<Api.Status>, goneSince?: number}} Member
 * @typedef {Omit<Api.Result<'site'>, 'robots'> & {robots: Member[]}} Site
 */

/** When robots that the site has never heard were last online. @type {Record<string, string>} */
let lastSeen = {};
let askedAt = -Infinity;

/** @param {Api.SiteRobot} given @returns {Member} */
function memberOf(given) {
  const { robotId, silentSeconds, status = {} } = given;
  const seen = Object.hasOwn(lastSeen, robotId) && !status.online ? Date.parse(lastSeen[robotId]) : undefined;
  return { ...given, status, goneSince: silentSeconds === undefined ? seen : now() - 1000 * silentSeconds };
}

/** @returns {Promise<Site>} */
export async function readSite() {
  const view = await command('site', {});
  const lacksTime = view.robots.some(({ status, silentSeconds }) => !status?.online && silentSeconds === undefined);
  if (lacksTime && performance.now() - askedAt > MINUTE) {
    askedAt = performance.now();
    // The page does not wait for the broker. Without it, the time is only left out.
    getLastSeen().then(
      seen => (lastSeen = seen),
      () => {},
    );
  }
  return { ...view, robots: view.robots.map(memberOf) };
}

/** The broker's word that a robot is offline can be stale, so contact with the site counts too. @param {Member} member */
export const isOnline = ({ status, inContact }) => status.online === true || inContact;

/** @param {Member} member */
export const isSilent = member => !member.inContact && !member.tooOld && isOnline(member);

/** A robot's own stop is one that resuming the site does not lift. @param {Member} member */
export const hasOwnStop = ({ status }) => status.stopped === true && status.stopId !== status.fleetStopId;

/** @param {Member} member */
const isWorking = ({ status, tasks }) => Boolean(tasks?.length || status.queue?.running);

/** The first that applies is a robot's state. @type {[key: string, label: string, kind: string, applies: (member: Member) => boolean][]} */
export const STATES = [
  ['offline', 'Offline', 'bad', member => !isOnline(member)],
  ['stopped', 'Stopped', 'bad', ({ status }) => status.stopped === true],
  ['silent', 'Not answering', 'warn', isSilent],
  ['working', 'Working', 'good', isWorking],
  ['paused', 'Paused', 'warn', ({ status }) => status.pauses?.some(pause => !pause.eventName) ?? false],
  ['idle', 'Idle', 'plain', () => true],
];

/** @param {Member} member */
export const stateOfRobot = member => STATES.find(([, , , applies]) => applies(member)) ?? STATES[0];

/** @param {Member} member */
export const robotBadge = member => badge(stateOfRobot(member)[2], stateOfRobot(member)[1]);

/** @param {Member} member @returns {string} such as "since Mon 5 Oct, 08:00", or nothing if that is not known */
export const sinceWhen = ({ goneSince }) => (goneSince ? `since ${when(goneSince - (goneSince % MINUTE))}` : '');

/** @param {Member} member */
export const labelsOf = ({ status }) =>
  Object.entries(status.labels ?? {})
    .filter(([name]) => name !== 'site')
    .map(([name, value]) => `${name}: ${value}`)
    .join(', ');

/** @param {Member} member @returns {string[]} */
export function doingOf(member) {
  const { tasks = [], status } = member;
  const pooled = tasks.map(task => `${task.eventName} (${task.started ? 'for the site' : 'on offer'})`);
  const own = (status.running ?? []).filter(run => !tasks.some(task => task.taskId === run.id));
  const { running = 0, pending = 0, blocked = 0 } = status.queue ?? {};
  const unnamed = status.running ? 0 : running - tasks.length;
  return [
    ...pooled,
    ...own.map(run => run.eventName),
    unnamed > 0 ? `${number(unnamed)} of its own running` : '',
    pending > 0 ? `${number(pending)} waiting${blocked > 0 ? `, ${number(blocked)} blocked` : ''}` : '',
  ].filter(Boolean);
}

/** @param {Api.Pause} pause */
export const pauseInWords = ({ eventName, until }) =>
  `${eventName ?? 'every job'}${until ? `, until ${when(until)}` : ''}`;

/** @param {Member} member @returns {string[]} why it starts nothing, or takes no work from the site */
export function obstaclesOf(member) {
  const { status, ready = {}, whyAbsent, tooOld, tasks } = member;
  if (!isOnline(member)) return [];
  if (status.stopped) return [`Stopped by ${inPlainWords(status.stopCause ?? 'someone')}`];
  if (status.storage?.ok === false) return ['It cannot store anything'];
  if (status.clock?.trusted === false) return ['Its clock is not trusted'];
  const refusals = Object.entries(ready).filter(([, { why }]) => why && why.code !== 'paused' && !tasks?.length);
  return [
    ...(status.pauses ?? []).map(pause => `Paused: ${pauseInWords(pause)}`),
    tooOld ? 'Its software is too old to work for a site' : sentence(whyAbsent),
    ...refusals.map(([job, { why }]) => `${job}: ${inPlainWords(why?.message ?? '')}`),
  ].filter(Boolean);
}

/** The answers of a whole fleet also have rows for sites. @param {string} id */
export const isRobot = id => !id.startsWith('sites/');

/** @param {string[]} ids @returns {string} such as "robots 1, 2 and 3" */
export function nameRobots(ids) {
  const MOST = 5;
  const names = ids.map(id => (isRobot(id) ? id : `the site ${id.slice('sites/'.length)}`));
  const listed = names.length > MOST ? [...names.slice(0, MOST), `${number(names.length - MOST)} more`] : names;
  const kind = isRobot(ids[0] ?? '') ? `robot${ids.filter(isRobot).length === 1 ? '' : 's'} ` : '';
  return kind + new Intl.ListFormat('en-GB').format(listed);
}

/** @param {string} robotId @param {string} [text] */
export const robotLink = (robotId, text = `Robot ${robotId}`) =>
  h('a', { href: addressOf('now', [['robot', robotId]]), 'data-key': `${text} ${robotId}` }, text);
