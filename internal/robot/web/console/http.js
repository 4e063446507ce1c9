// How a request reaches the agent: the token, time limits, and the ids that keep a change from being made twice.
import { isObject, parse, stringify } from './json.js';
import { released } from './ui/press.js';
import { tabStorage } from './ui/storage.js';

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

/** @param {unknown} error @param {string[]} codes */
export const hasCode = (error, ...codes) => error instanceof Refusal && codes.includes(error.code);

const TOKEN = 'edge-agent-token';

/** @param {string} token kept until the tab closes */
export const setToken = token => tabStorage.set(TOKEN, token);

/** A header can hold only bytes, and no control characters. Anything else would make every request throw. @param {string} text */
const asHeader = text => String.fromCharCode(...new TextEncoder().encode(text.replace(/\p{Cc}/gu, '').slice(0, 4096)));

/** @typedef {{body?: object, timeout?: number, token?: string, credentials?: RequestCredentials}} Options */

/** With a body it is a POST, of JSON or of a file. @param {string} path @param {Options} [options] */
export async function request(path, { body, timeout = 6000, token = tabStorage.get(TOKEN), credentials } = {}) {
  let response, data;
  try {
    response = await fetch(path, {
      method: body ? 'POST' : 'GET',
      headers: token ? { Authorization: `Bearer ${asHeader(token)}` } : {},
      body: body && (body instanceof Blob ? body : stringify(body)),
      signal: AbortSignal.timeout(timeout),
      credentials,
    });
    data = parse(await response.text());
  } catch {
    throw new Refusal({ code: 'unreachable', message: 'The robot cannot be reached.' });
  }
  await released(); // any answer may be drawn
  if (isObject(data) && data.ok === false) throw new Refusal(/** @type {Api.Failure} */ (data).error);
  return { data, response };
}

/** The agent answers within 20 s, if only to say that it is busy. */
export const LONG_TIMEOUT = 30_000;
const REPEAT_WITHIN = 1000;
const ID_LASTS = 60 * 60_000;
const UNANSWERED =
  'No answer came, so the robot may or may not have done this. It is safe to try again: it will not be done twice.';

function newChangeId() {
  const digits = [...crypto.getRandomValues(new Uint32Array(2))].map(n => n.toString(36).padStart(7, '0'));
  return `web-${digits.join('')}`;
}

/**
 * A change keeps its id until it is answered, also across a reload, so that the agent knows it for a repeat.
 * @param {string} path @param {object} body
 */
function idFor(path, body) {
  const [id, since, text] = tabStorage.get(path).split('\n');
  if (text === stringify(body) && Date.now() - Number(since) < ID_LASTS) return id;
  const fresh = newChangeId();
  tabStorage.set(path, [fresh, Date.now(), stringify(body)].join('\n'));
  return fresh;
}

/**
 * Sends a trigger or a command that changes something. If its outcome stays unknown, the refusal has the code unanswered.
 * @param {string} path @param {object} body
 */
export async function sendChange(path, body) {
  const [id, began] = [idFor(path, body), performance.now()];
  const send = async () => (await request(path, { body: { id, ...body }, timeout: LONG_TIMEOUT })).data;
  const forgetId = () => tabStorage.get(path).startsWith(id) && tabStorage.set(path, '');
  try {
    const answer = await send().catch((/** @type {unknown} */ error) => {
      if (hasCode(error, 'unreachable') && performance.now() - began < REPEAT_WITHIN) return send();
      throw error;
    });
    forgetId();
    return answer;
  } catch (error) {
    if (hasCode(error, 'unreachable', 'busy')) throw new Refusal({ code: 'unanswered', message: UNANSWERED });
    forgetId();
    throw error;
  }
}
