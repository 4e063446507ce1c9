// Every request to the agent goes through here.

/** A refusal by the agent, or the failure to reach it. */
export class Refusal extends Error {
  /** @param {{code: string, message: string, errors?: {line?: number, field?: string, message: string, warning?: boolean}[]}} error */
  constructor(error) {
    super(error.message);
    this.code = error.code;
    this.errors = error.errors ?? [];
  }
}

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

/**
 * @param {string} method
 * @param {string} path
 * @param {any} [body] an object, or text that is sent as it is
 * @returns {Promise<{data: any, response: Response}>}
 */
async function request(method, path, body) {
  let response, data;
  try {
    response = await fetch(path, {
      method,
      headers: headers(),
      body: typeof body === 'object' ? JSON.stringify(body) : body,
      signal: AbortSignal.timeout(method === 'GET' ? 6000 : 30000),
    });
    data = await response.json();
  } catch {
    throw new Refusal({ code: 'unreachable', message: 'The robot cannot be reached.' });
  }
  if (data.ok === false) throw new Refusal(data.error);
  return { data, response };
}

/** @param {string} path @param {any} [body] @returns {Promise<any>} */
export const post = async (path, body) => (await request('POST', path, body)).data;

/** @returns {Promise<any>} */
export const getStatus = async () => (await request('GET', 'v1/status')).data;

/** @returns {Promise<{rules: any, version: number}>} */
export async function getRules() {
  const { data, response } = await request('GET', 'v1/rules');
  return { rules: data, version: Number(response.headers.get('ETag')?.replace(/\D/g, '')) };
}

/** @param {string} name @param {object} [fields] @returns {Promise<any>} the reply's result */
export const command = async (name, fields = {}) => (await post('v1/commands', { command: name, ...fields })).result;

/**
 * Passes on the agent's events until the stream breaks. EventSource cannot send a token.
 * @param {() => void} opened
 * @param {(event: any) => void} each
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
    for (const frame of frames) if (frame.startsWith('data: ')) each(JSON.parse(frame.slice(6)));
  }
}
