// Everything that the console asks of the agent. This is where its answers get the types that openapi.json gives them.
import { LONG_TIMEOUT, request, sendChange } from './http.js';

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
];

/** @param {unknown} reply */
const resultOf = reply => /** @type {{result: unknown}} */ (reply).result;

/** @template {Api.CommandName} Name @param {Name} name @param {Api.Fields<Name>} fields */
export async function command(name, fields) {
  const body = { command: name, author: AUTHOR, ...fields };
  const reply = await (READINGS.includes(name) ? post(COMMANDS, body, READ_TIMEOUT) : sendChange(COMMANDS, body));
  return /** @type {Api.Result<Name>} */ (resultOf(reply));
}

/**
 * Asks what a command would do.
 * @template {Api.CommandName} Name @param {Name} name @param {Api.Fields<Name>} fields
 */
export async function rehearse(name, fields) {
  const reply = await post(COMMANDS, { command: name, author: AUTHOR, ...fields, dryRun: true, showRules: true });
  return /** @type {Api.Rehearsal & {result: Api.Result<Name>}} */ (resultOf(reply));
}

/**
 * A browser keeps separate connections for requests without cookies, so the first try waits behind nothing that any tab
 * has sent. The second is for a proxy that demands its cookie, and for a connection that has died.
 */
export function sendStop() {
  const options = { body: { command: 'stop', author: AUTHOR }, timeout: 3000 };
  return request(COMMANDS, { ...options, credentials: 'omit' }).catch(() => request(COMMANDS, options));
}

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
 */
export async function readLog(query, isStillWanted = () => true) {
  let { entries, next } = await command('log', query);
  while (next && entries.length < query.limit && isStillWanted()) {
    const part = await command('log', { ...query, cursor: next, limit: query.limit - entries.length });
    [entries, next] = [entries.concat(part.entries), part.next];
  }
  return { entries, next };
}
