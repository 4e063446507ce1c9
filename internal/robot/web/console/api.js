// Everything that the console asks of the agent. This is where its answers get the types that openapi.json gives them.
import { hasCode, LONG_TIMEOUT, request, sendChange } from './http.js';

/** @param {string} path @param {object} body @param {number} [timeout] */
const post = async (path, body, timeout = LONG_TIMEOUT) => (await request(path, { body, timeout })).data;

/** @param {string} [token] one to try, in place of the one that is kept */
export const getStatus = async token => /** @type {Api.Status} */ ((await request('v1/status', { token })).data);

/** @param {string} after the cursor of the answer before */
export const getActivity = async after =>
  /** @type {Api.Activity} */ ((await request(`v1/activity?after=${after}`)).data);

export async function getRules() {
  const { data, response } = await request('v1/rules');
  return {
    rules: /** @type {Api.RuleSet} */ (data),
    version: Number(response.headers.get('ETag')?.replace(/\D/g, '')),
  };
}

/** @param {Api.Trigger} trigger */
export const sendTrigger = async trigger => /** @type {Api.Decision} */ (await sendChange('v1/triggers', trigger));

/** @param {File} file @param {Record<string, string>} query */
export const readHolidays = async (file, query) =>
  /** @type {Api.Holidays} */ (await post(`v1/holidays?${new URLSearchParams(query)}`, file));

export const bench = {
  flip: (/** @type {string} */ name, /** @type {boolean} */ on) => post('v1/bench/inputs', { name, on }),
  setReading: (/** @type {string} */ name, /** @type {number | null} */ value) =>
    post('v1/bench/inputs', { name, value }),
  setState: (/** @type {object} */ state) => post('v1/bench/state', state),
  jump: () => post('v1/bench/jump', {}),
};

const AUTHOR = 'the console';
const COMMANDS = 'v1/commands';
const READ_TIMEOUT = 12_000;

/** The commands that change nothing. Any other is sent with an id. @type {Api.CommandName[]} */
const READINGS = [
  'plan',
  'log',
  'report',
  'options',
  'constraints',
  'openings',
  'state',
  'evaluate',
  'history',
  'generations',
  'site',
];

/** @param {unknown} reply */
const resultOf = reply => /** @type {{result: unknown}} */ (reply).result;

/** A site passes a command on to one of its robots. @param {string} [robotId] */
const pathTo = robotId => (robotId === undefined ? COMMANDS : `v1/site/robot?${new URLSearchParams({ id: robotId })}`);

/** @template {Api.CommandName} Name @param {Name} name @param {Api.Fields<Name>} fields @param {string} [robotId] */
export async function command(name, fields, robotId) {
  const path = pathTo(robotId);
  const body = { command: name, author: AUTHOR, ...fields };
  const reply = await (READINGS.includes(name) ? post(path, body, READ_TIMEOUT) : sendChange(path, body));
  return /** @type {Api.Result<Name>} */ (resultOf(reply));
}

/**
 * Asks what a command would do.
 * @template {Api.CommandName} Name @param {Name} name @param {Api.Fields<Name>} fields @param {string} [robotId]
 */
export async function rehearse(name, fields, robotId) {
  const showRules = robotId === undefined; // They could make a robot's reply too large for the broker.
  const reply = await post(pathTo(robotId), { command: name, author: AUTHOR, ...fields, dryRun: true, showRules });
  return /** @type {Api.Rehearsal & {result: Api.Result<Name>}} */ (resultOf(reply));
}

/**
 * A browser keeps separate connections for requests without cookies, so the first try waits behind nothing that any tab
 * has sent. The second is for a proxy that demands its cookie, and for a connection that has died.
 * @param {string} path @param {number} timeout
 */
async function stopAt(path, timeout) {
  const options = { body: { command: 'stop', author: AUTHOR }, timeout };
  const { data } = await request(path, { ...options, credentials: 'omit' }).catch((/** @type {unknown} */ error) => {
    if (hasCode(error, 'no_answer', 'not_relayed')) throw error; // A site has the stop, and says what came of it.
    return request(path, options);
  });
  return resultOf(data);
}

export const sendStop = () => stopAt(COMMANDS, 3000);

/** @param {string} robotId */
export const sendRobotStop = robotId => stopAt(pathTo(robotId), LONG_TIMEOUT);

export const stopWholeSite = async () => /** @type {Api.FleetAnswers} */ (await stopAt('v1/site/stop', LONG_TIMEOUT));

/** A site may wait for the robots several times over. */
const FLEET_TIMEOUT = 120_000;

/** @param {string} path @param {object} body */
const askFleet = async (path, body) => resultOf(await post(`v1/site/${path}`, body, FLEET_TIMEOUT));

/** @param {string} [stopId] the site's */
export const resumeWholeSite = async stopId => /** @type {Api.FleetAnswers} */ (await askFleet('resume', { stopId }));

/** @template {'pause' | 'unpause' | 'report'} Name @param {Name} name @param {Api.Fields<Name>} fields */
export const commandRobots = async (name, fields) =>
  /** @type {Api.FleetAnswers} */ (await askFleet('robots', { command: name, ...fields }));

/** @param {Api.RuleSet} rules */
export const rehearsePush = async rules =>
  /** @type {Api.PushRehearsal} */ (await askFleet('push', { rules, dryRun: true }));

/** @param {Api.Push} push */
export const pushRules = async push => /** @type {Api.PushReport} */ (await askFleet('push', push));

export const getLastSeen = async () =>
  /** @type {Record<string, string>} */ (resultOf((await request('v1/site/seen')).data));

/**
 * Reads the plan page by page.
 * @param {Api.Fields<'plan'>} range @param {(tasks: Api.Task[]) => boolean} [enough]
 */
export async function readPlan(range, enough = () => false) {
  let page = await command('plan', range);
  let { tasks } = page;
  while (page.next && !enough(tasks)) {
    page = await command('plan', { ...range, cursor: page.next });
    tasks = tasks.concat(page.tasks);
  }
  // A task that moves between two requests can be on both pages.
  return [...new Map(tasks.map(task => [`${task.id} ${task.state === 'interrupted' && task.start}`, task])).values()];
}

/**
 * Reads one full page of the log. The agent answers a search in parts, some of which may be empty.
 * @param {Api.Fields<'log'> & {limit: number}} query @param {() => boolean} [isStillWanted]
 * @param {string} [robotId]
 */
export async function readLog(query, isStillWanted = () => true, robotId) {
  let { entries, next } = await command('log', query, robotId);
  while (next && entries.length < query.limit && isStillWanted()) {
    const part = await command('log', { ...query, cursor: next, limit: query.limit - entries.length }, robotId);
    [entries, next] = [entries.concat(part.entries), part.next];
  }
  return { entries, next };
}
