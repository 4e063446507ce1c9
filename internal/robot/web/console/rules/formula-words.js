// Formulas in words, as far as they are simple enough for that.
import { robot } from '../robot.js';
import { lookUp } from '../ui/labels.js';

const OPERATORS = {
  '&&': 'and',
  '||': 'or',
  '==': 'is',
  '!=': 'is not',
  '>=': 'is at least',
  '<=': 'is at most',
  '>': 'is above',
  '<': 'is below',
  '!': 'not',
  true: 'yes',
  false: 'no',
  nil: 'missing',
  'task.run': 'this run',
};
const PATH = /[\p{L}_][\p{L}\p{N}_]*(?:\??\.[\p{L}\p{N}_]+|\["[^"]*"\])*/u.source;
const TOKEN = new RegExp(`"[^"\\\\]*"|'[^'\\\\]*'|-?\\d+(?:\\.\\d+)?|${PATH}\\(?|&&|\\|\\||[=!<>]=|\\S`, 'gu');

/** @param {string} path such as state.lift.status @returns {string} "lift status" */
export const pathInWords = path =>
  path
    .replace(/^(state|payload|inputs|counters|vars|message)(?=\??\.|\[)/, '')
    .replace(/\??\.|\["|"\]/g, ' ')
    .replace(/ +/g, ' ')
    .trim();

/** @param {string} name */
function descriptionOf(name) {
  const entry = lookUp(robot.rules.expressions ?? {}, name);
  return typeof entry === 'object' ? entry.description : undefined;
}

/** @param {string} token @returns {string | undefined} nothing if it has no plain words */
function tokenInWords(token) {
  if (/^["'].*["']$/.test(token)) return `‘${token.slice(1, -1)}’`;
  if (/^(-?[\d.]+|[()])$/.test(token)) return token;
  return (
    lookUp(OPERATORS, token) ??
    descriptionOf(token) ??
    (/^[\p{L}_].*(?<!\()$/u.test(token) ? pathInWords(token) : undefined)
  );
}

/** @param {unknown} formula @returns {string | undefined} such as "battery is above 30"; nothing if it is not that simple */
export function formulaInWords(formula) {
  const withoutDefaults = String(formula).replace(
    /(?<!\w)\(([^()?]+?) *\?\? *[-\w."']+\)|^([^()?]+?) *\?\? *[-\w."']+$/g,
    '$1$2',
  );
  const words = (withoutDefaults.match(TOKEN) ?? []).map(tokenInWords);
  if (words.includes(undefined)) return undefined;
  return words.join(' ').replaceAll('( ', '(').replaceAll(' )', ')');
}

/** @param {unknown} formula */
export const conditionInWords = formula => formulaInWords(formula) ?? 'its formula holds';
