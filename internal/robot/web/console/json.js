// JSON that keeps every digit. A long number, such as a pallet's code, would be rounded, and 1.10 would become 1.1, so
// such numbers are held as marked text.

const MARK = '\ufdd0';
const TOKEN = /"(?:[^"\\]|\\.)*"|-?\d[\d.eE+-]*/g;
const MARKED = new RegExp(`"${MARK}(-?\\d[\\d.eE+-]*)"`, 'g');

/** Whether a number is written the same once it has been read. @param {string} digits */
const survives = digits => String(Number(digits)) === digits;

/** @param {string} text @returns {unknown} */
export function parse(text) {
  const mark = (/** @type {string} */ token) => (token[0] === '"' || survives(token) ? token : `"${MARK}${token}"`);
  return JSON.parse(/[\d.]{16}|\.\d*0\b|\d[eE][-+\d]/.test(text) ? text.replace(TOKEN, mark) : text);
}

/** @param {unknown} value @param {number} [indent] */
export const stringify = (value, indent) => (JSON.stringify(value, null, indent) ?? '').replace(MARKED, '$1');

/** For sums with a number that may have come as marked text. @param {number} value */
export const numberOf = value => Number(stringify(value));

/** @param {unknown} a @param {unknown} b */
export const same = (a, b) => stringify(a) === stringify(b);

/** @param {unknown} value @returns {value is Record<string, unknown>} */
export const isObject = value => typeof value === 'object' && value !== null && !Array.isArray(value);

/**
 * Reads a value as people type it: a number, true, false or JSON if it is one, and text otherwise.
 * What only looks like a number, such as the aisle 1.10 or the bay 2E5, is text.
 * @param {string} text
 */
export function fromTyped(text) {
  if (!/^\s*([-\d"[{]|true|false|null)/.test(text)) return text;
  try {
    if (typeof JSON.parse(text) === 'number' && !survives(text) && !/^-?\d+$/.test(text)) return text;
    return parse(text);
  } catch {
    return text;
  }
}

/** The reverse of fromTyped. Text gets quotes only where it would be read as something else. @param {unknown} value */
export function toTyped(value) {
  const plain = typeof value === 'string' && /^[^\s\ufdd0](.*\S)?$/.test(value) && fromTyped(value) === value;
  return plain ? value : stringify(value);
}
