// The agent's messages are written for whoever runs it from a terminal. Here they lose the flags, line numbers, stop ids,
// keys and formulas that mean nothing in the console. Whatever they quote is the user's own text, and stays as it is.
import { Refusal } from '../http.js';
import { isSite, robot } from '../robot.js';
import { allSteps } from '../rules/edit.js';
import { formulaInWords, pathInWords } from '../rules/formula-words.js';
import { labelOf, lookUp } from './labels.js';
import { capital, durationInWords } from './words.js';

/** Advice that has another form in the console, or none. @type {[RegExp, string][]} */
const ADVICE = [
  [/; resume it with stopId \S*/, ''],
  [
    /^the robot is held by \S+ \((.*)\), not by .*/,
    'the robot has been stopped again, by $1; look again before you resume',
  ],
  [/, so there is no \S+ to lift/, ''],
  [/lift it with the lock command/, 'unlock it first'],
  [/release one with pinned: false/, 'unpin one first'],
  [/ Either restore a backup:.*/s, ' Ask whoever looks after the robot to restore a backup.'],
  [/set-time puts it right/, 'setting the time puts it right'],
  [/; `[^`]*` ends that/, ''],
  [/; send it again later, with the same id/, '; try again later'],
  [/, sent as Authorization: Bearer TOKEN/, ''],
  [
    /^this robot has trustedKeys and no token.*/,
    'this robot takes only signed changes, so the console can change nothing',
  ],
  [/give (--date-order|dateOrder) dmy or mdy/, 'say above how to read it'],
  [
    /^this edit was made on rules version .*/,
    'someone else has just saved the rules; go back, and review your change again',
  ],
  [
    /^this site has a key and no token.*/,
    'this console has no token, so it cannot change the robots; ask whoever looks after the site to set one',
  ],
  [/a (fleet stop|stop command) by the console/, 'someone at the console'],
  [/^the console cancelled/, 'someone at the console cancelled'],
  // An id that a program made up names nothing that the console shows.
  [/(?<=\b(?:after|before|on|with|into) )(auto|web)-\w{6,}[^\s,;]*/g, 'an earlier task'],
  [/(auto|web)-\w{6,}\S*(?= has a higher priority)/, 'another task'],
  [/(?<!\S)(auto|web)-\w{6,}\S*(?= (has|is|would) )/g, 'the task'],
];

/** Keys of a trigger and of the robot file. Those of the rules have labels. */
const OTHER_KEYS = {
  stopId: 'name of the stop',
  maxOn: 'longest time on',
  minStart: 'earliest start',
  maxStart: 'latest start',
  minEnd: 'earliest end',
  maxEnd: 'latest end',
  minDuration: 'shortest length',
  maxDuration: 'longest length',
  fixedDuration: 'fixed length',
  occurredAt: 'time of the event',
  stateTopics: 'sources of readings',
  allowedTopics: 'allowed topics',
  stateMaxAge: 'time limit for readings',
  maxAge: 'time limit for readings',
};
/** These keys are also names that formulas use. */
const FORMULA_NAMES = ['robotId', 'eventName'];

const QUOTED = /("(?:[^"\\]|\\.)*"|`[^`]*`|“[^”]*”)/;
const FORMULA = /\b(when|if|until|priority|cost|[a-z]+[A-Z]\w*) `([^`]*)`( is false)?/g;
const CONDITION_KEY = /^(when|if|until|waitUntil|dayExpr)$|(When|While)$/;
const CLAUSE_WITH_FLAG = / \([^()]*(?<![\w-])--[a-z][^()]*\)|(?:^|[;,:] )[^;,:]*(?<![\w-])--[a-z][^;]*/g;

/** @param {string} text @param {(part: string) => string} change is applied to all that is not quoted */
const outsideQuotes = (text, change) =>
  text
    .split(QUOTED)
    .map((part, i) => (i % 2 === 0 ? change(part) : part))
    .join('');

/** @param {string} word */
function keyInWords(word) {
  if (FORMULA_NAMES.includes(word)) return word;
  return lookUp(OTHER_KEYS, word) ?? (labelOf(word) === word ? word : `“${labelOf(word)}”`);
}

/** @param {string} text */
const withoutKeys = text =>
  outsideQuotes(text, part => part.replace(/(?<![\w.@/-])[a-z]+[A-Z]\w*(?![\w@/-])/g, keyInWords));

/** @param {string} [source] a file @param {number} [line] */
export function quoteLine(source = '', line = 0) {
  const text = source.split(/\r\n?|\n/)[line - 1]?.trim();
  return text ? `“${text.length > 60 ? `${text.slice(0, 60)}…` : text}”` : '';
}

/** @param {string} text @param {string} [source] the file that the message is about */
function withoutTerminalAdvice(text, source) {
  const own = isSite() ? text.replace(/^The robot cannot be reached/, 'The site cannot be reached') : text;
  const reworded = ADVICE.reduce((rest, [pattern, words]) => rest.replace(pattern, words), own);
  return outsideQuotes(reworded, part =>
    part
      .replace(CLAUSE_WITH_FLAG, '')
      .replace(/ \(first on line \d+\)|\bline \d+: /g, '')
      .replace(/\bline (\d+)/g, (_, n) => `a line ${quoteLine(source, Number(n))}`.trim()),
  );
}

/** @param {string} key @param {string} formula may be cut short */
function describedStep(key, formula) {
  const start = formula.replace(/…$|\.\.\.$/, '');
  const isIt = (/** @type {Record<string, unknown>} */ step) => key in step && String(step[key]).startsWith(start);
  const descriptions = new Set(
    allSteps(robot.rules)
      .filter(isIt)
      .map(step => step.description),
  );
  return descriptions.size === 1 ? [...descriptions][0] : undefined;
}

/** @param {string} _ @param {string} key @param {string} formula @param {string | undefined} isFalse */
function nameFormula(_, key, formula, isFalse) {
  const [step, words] = [describedStep(key, formula), formulaInWords(formula)];
  const kind = CONDITION_KEY.test(key) ? 'condition' : 'formula';
  const verb = isFalse ? ' is not met' : '';
  if (step) return `the ${key === 'failWhen' ? 'failure ' : ''}${kind} of the step “${step}”${verb}`;
  return `the ${kind} ${words ? `“${words}”` : `under “${labelOf(key)}”`}${verb}`;
}

/** A reason, or another message about a task or the robot. @param {string} text */
export function inPlainWords(text) {
  const named = withoutKeys(withoutTerminalAdvice(text).replace(FORMULA, nameFormula));
  return outsideQuotes(named, part =>
    part
      .replace(/\b(state|payload|inputs|counters|vars)(\.[\p{L}\p{N}_]+)+/gu, pathInWords)
      .replace(/(?<=(?:within|most|least|of|its|for|in|after|the) )(\d+(ms|[smhd]))+(?=$|[ ,;:)])/g, durationInWords),
  );
}

/** The engine's messages are clauses. This makes one a sentence, unless it may begin with a name. @param {string} text */
const begun = text =>
  /^(it|its|the|an?|another|there|no|this|step|is|has|someone|nothing)\s(?!ends|starts|ended)/.test(text)
    ? capital(text)
    : text;

/** @param {string} [text] */
export const sentence = (text = '') => begun(inPlainWords(text));

/**
 * What is wrong with something that the user is writing. Their formulas stay as they wrote them, and so do the keys of a file.
 * @param {string} text @param {string} [source] the file that it is about
 */
export const faultInWords = (text, source) =>
  source === undefined ? withoutKeys(withoutTerminalAdvice(text)) : withoutTerminalAdvice(text, source);

/** @param {string} text */
export const faultSentence = text => begun(faultInWords(text));

/** @param {unknown} error */
export const messageOf = error =>
  error instanceof Refusal ? sentence(error.message) : error instanceof Error ? error.message : String(error);
