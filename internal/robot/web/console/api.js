// Every request to the agent goes through here. This is where its answers get the types that openapi.json gives them.
import { isObject, parse, stringify } from './json.js';
import { released } from './ui/press.js';

/** A refusal by the agent, or the failure to reach it. */
export class Refusal extends Error {
  /** @param {Api.Failure['error']} error */
  constructor(error) {
    super(error.message);
    this.code = error.code;
    /** @type {Api.Problem[]} */
    this.errors = error.errors ?? (error.field ? [{ field: error.field, message: error.message }] : []);
  }
}

/** @param {unknown} error */
export const messageOf = error => (error instanceof Error ? error.message : String(error));

const TOKEN = 'edge-agent-token';

/** @param {string} token kept until the tab closes */
export function setToken(token) {
  sessionStorage.setItem(TOKEN, token);
}

/** @returns {Record<string, string>} */
function headers() {
  const token = sessionStorage.getItem(TOKEN);
  return token ? { Authorization: `Bearer ${token}` } : {};
}

/** @param {string} method @param {string} path @param {object} [body] sent as JSON, unless it is a file */
async function request(method, path, body) {
  let response, data;
  try {
    response = await fetch(path, {
      method,
      headers: headers(),
      body: body && (body instanceof Blob ? body : stringify(body)),
      signal: AbortSignal.timeout(method === 'GET' ? 6000 : 30000),
    });
    data = parse(await response.text());
  } catch {
    throw new Refusal({ code: 'unreachable', message: 'The robot cannot be reached.' });
  }
  await released(); // any answer may be drawn
  if (isObject(data) && data.ok === false) throw new Refusal(/** @type {Api.Failure} */ (data).error);
  return { data, response };
}

/** @param {string} path @param {object} [body] */
const post = async (path, body) => (await request('POST', path, body)).data;

export const getStatus = async () => /** @type {Api.Status} */ ((await request('GET', 'v1/status')).data);

export async function getRules() {
  const { data, response } = await request('GET', 'v1/rules');
  return {
    rules: /** @type {Api.RuleSet} */ (data),
    version: Number(response.headers.get('ETag')?.replace(/\D/g, '')),
  };
}

/** @param {Api.Trigger} trigger */
export const sendTrigger = async trigger => /** @type {Api.Decision} */ (await post('v1/triggers', trigger));

/** @param {File} file @param {Record<string, string>} query */
export const readHolidays = async (file, query) =>
  /** @type {Api.Holidays} */ (await post(`v1/holidays?${new URLSearchParams(query)}`, file));

export const bench = {
  flip: (/** @type {string} */ name, /** @type {boolean} */ on) => post('v1/bench/inputs', { name, on }),
  setState: (/** @type {object} */ state) => post('v1/bench/state', state),
  jump: () => post('v1/bench/jump'),
};

/** @param {object} body */
const resultOf = async body => /** @type {{result: unknown}} */ (await post('v1/commands', body)).result;

/** @template {Api.CommandName} Name @param {Name} name @param {Api.Fields<Name>} fields */
export const command = async (name, fields) =>
  /** @type {Api.Result<Name>} */ (await resultOf({ command: name, author: 'the console', ...fields }));

/**
 * Asks what a command would do.
 * @template {Api.CommandName} Name @param {Name} name @param {Api.Fields<Name>} fields
 */
export const rehearse = async (name, fields) =>
  /** @type {Api.Rehearsal & {result: Api.Result<Name>}} */ (
    await resultOf({ command: name, ...fields, dryRun: true })
  );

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
 * Passes on the agent's events until the stream breaks. EventSource cannot send a token.
 * @param {() => void} opened
 * @param {(event: Api.Event) => void} each
 */
export async function streamEvents(opened, each) {
  const response = await fetch('v1/events', { headers: headers() });
  if (!response.ok || !response.body) return;
  opened();
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = ''; ;) {
    const { value, done } = await reader.read();
    if (done) return;
    const frames = (rest + value).split('\n\n');
    rest = frames.pop() ?? '';
    for (const frame of frames) if (frame.startsWith('data: ')) each(/** @type {Api.Event} */ (parse(frame.slice(6))));
  }
}
