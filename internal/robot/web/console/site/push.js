// A site's rules are the fleet's. Saving them there is a push, and its dry run is the review.
import { pushRules, rehearse, rehearsePush } from '../api.js';
import { hasCode } from '../http.js';
import { loadStatus, refresh, robot } from '../robot.js';
import { problemInWords } from '../rules/diff.js';
import { effectsOnTasks, hazardsOf } from '../rules/effects.js';
import { reviewOf } from '../rules/review.js';
import { dialog } from '../ui/dialog.js';
import { checkbox, fill, h, muted, note, ticked } from '../ui/dom.js';
import { faultSentence } from '../ui/messages.js';
import { capital, count, number } from '../ui/words.js';
import { isRobot, nameRobots } from './robots.js';

/** @typedef {Api.PushRehearsal['robots'][number]} Answer */

const MOST_SHOWN = 10;

/** @param {Api.PushRehearsal} rehearsal @param {Answer['outcome']} outcome */
const idsWith = ({ robots }, outcome) => robots.filter(answer => answer.outcome === outcome).map(one => one.robotId);

/** @param {[robotId: string, text: string][]} pairs @returns {[text: string, robots: string][]} */
function byText(pairs) {
  /** @type {Map<string, string[]>} */
  const groups = new Map();
  for (const [id, text] of pairs) groups.set(text, [...(groups.get(text) ?? []), id]);
  return [...groups].slice(0, MOST_SHOWN).map(([text, ids]) => [text, nameRobots(ids)]);
}

/** @param {string} id @param {Api.Problem[]} problems @param {Api.RuleSet} rules @returns {[string, string][]} */
const inWords = (id, problems, rules) => problems.map(problem => [id, problemInWords(problem, { rules })]);

/** @param {Api.PushRehearsal} rehearsal @param {Api.RuleSet} rules */
function refusalsIn({ robots }, rules) {
  const pairs = robots
    .filter(answer => answer.outcome === 'would reject')
    .flatMap(({ robotId, error }) =>
      inWords(robotId, error?.errors?.filter(p => !p.warning) ?? [{ message: error?.message ?? '' }], rules),
    );
  return byText(pairs).map(([text, who]) => `${capital(who)} would turn these rules down. ${text}`);
}

/** @param {Answer} answer @returns {Api.Rehearsal} */
const asRehearsal = ({ counts = {}, effects = [] }) => ({ dryRun: true, result: {}, counts, effects });

/** @param {Api.PushRehearsal} rehearsal @param {Api.RuleSet} rules @returns {string[]} */
function warningsIn(rehearsal, rules) {
  const { robots, localEdits, robotWarnings = {}, unusedSelects = [] } = rehearsal;
  const [offline, silent] = [idsWith(rehearsal, 'offline'), idsWith(rehearsal, 'no answer')];
  const hazards = robots.flatMap(answer =>
    hazardsOf(asRehearsal(answer)).map(words => /** @type {[string, string]} */ ([answer.robotId, words])),
  );
  const doubts = Object.entries(robotWarnings).flatMap(([id, problems]) => inWords(id, problems, rules));
  return [
    (!robot.status.revision || robot.status.localEdits === true) &&
      'The robots may have other rules than the site. These replace theirs entirely, which can change more than is shown here.',
    ...byText(hazards).map(([words, who]) => `On ${who}, tasks ${words}`),
    localEdits.length > 0 &&
      `This replaces the changes that were made to the rules on ${nameRobots(localEdits)} alone.`,
    silent.length > 0 && `No answer from ${nameRobots(silent)}, so it is not known what happens there.`,
    offline.length > 0 && `Offline: ${nameRobots(offline)}. The rules are taken there later, without this check.`,
    ...byText(doubts).map(([text, who]) => `On ${who}: ${text}`),
    ...unusedSelects.map(labels => `No robot has the labels ${labels}, so what is meant for them holds nowhere.`),
  ].filter(text => text !== false);
}

/** @param {Api.PushRehearsal} rehearsal @param {Api.RuleSet} rules */
function onTheRobots(rehearsal, rules) {
  const robots = rehearsal.robots.filter(answer => isRobot(answer.robotId));
  const affected = robots.filter(answer => answer.effects?.length);
  const taking = idsWith(rehearsal, 'would apply').filter(isRobot);
  return [
    h('h3', {}, 'What happens on the robots'),
    h(
      'p',
      {},
      'The rules go to every robot, also those of other sites. ',
      `${number(taking.length)} of ${count(robots.length, 'robot')} would take them now.`,
    ),
    refusalsIn(rehearsal, rules).map(text => note('bad', text)),
    warningsIn(rehearsal, rules).map(text => note('warn', text)),
    affected
      .slice(0, MOST_SHOWN)
      .map(answer =>
        h('details', {}, h('summary', {}, `The tasks of robot ${answer.robotId}`), effectsOnTasks(asRehearsal(answer))),
      ),
    affected.length > MOST_SHOWN && muted(`Tasks change on ${count(affected.length - MOST_SHOWN, 'more robot')}.`),
  ];
}

/** @param {string[]} ids */
const canaryChoice = ids =>
  h(
    'fieldset',
    { hidden: ids.length < 2 },
    h('legend', {}, 'Try them first on'),
    muted('If a robot that you tick does not take the rules, the others never get them.'),
    h(
      'div',
      { class: 'boxes canaries' },
      ids.map(id => checkbox(`Robot ${id}`, 'canary', false, id)),
    ),
  );

/** @param {Api.PushReport} report @param {Api.RuleSet} rules */
function whyNotSaved({ rejected, unanswered, offline, undone = '' }, rules) {
  const refusals = byText(rejected.flatMap(({ robotId, errors }) => inWords(robotId, errors, rules)));
  const silent = [...unanswered, ...offline];
  return [
    'The rules were not saved.',
    ...refusals.map(([text, who]) => `${capital(who)} turned them down. ${text}.`),
    rejected.length === 0 && `No answer came from ${nameRobots(silent)}.`,
    faultSentence(undone.replace(/, as revision \d+/, '')),
  ]
    .filter(Boolean)
    .join(' ');
}

/** The site takes the rules from the broker, like the robots. @param {number} version the one before */
async function siteHasNewRules(version) {
  for (let tries = 0; tries < 25 && robot.version === version; tries++) {
    if (tries > 0) await new Promise(resolve => setTimeout(resolve, 200));
    await loadStatus();
  }
  return robot.version !== version;
}

const UNANSWERED =
  'No answer came, so the robots may or may not have the new rules. It is safe to try again: they will not be sent twice.';

/**
 * Lets the site work out the rules that a command would make, and pushes those.
 * @template {'set-rules' | 'restore' | 'copy-day' | 'remove-block'} Name
 * @param {import('../rules/review.js').Question<Name>} question @param {Name} name @param {Api.Fields<Name> & {baseVersion: number}} fields
 * @returns {Promise<{version: number, remark?: string} | null>} null if the user thought better of it
 */
export async function reviewAndPush(question, name, fields) {
  const { baseVersion } = fields;
  const atSite = await rehearse(name, { ...fields, renamedRoutines: undefined }); // A push cannot carry a renaming.
  const rules = atSite.rules ?? robot.rules;
  const renames = 'renamedRoutines' in fields && Object.keys(fields.renamedRoutines ?? {}).length > 0;
  let shown = await rehearsePush(rules);
  const robots = h('div', { class: 'review on-robots' }, onTheRobots(shown, rules));
  const canaries = canaryChoice(idsWith(shown, 'would apply').filter(isRobot));
  let remark = '';

  async function submit() {
    const known = warningsIn(shown, rules);
    shown = await rehearsePush(rules); // The dialog may have been open for long.
    fill(robots, onTheRobots(shown, rules));
    if (refusalsIn(shown, rules).length > 0 || warningsIn(shown, rules).length > known.length)
      throw new Error(
        'Things have changed since this opened, so nothing was done yet. Read it again, and then confirm.',
      );
    const report = await pushRules({ rules, baseVersion, canaries: ticked(canaries) }).catch(
      (/** @type {unknown} */ error) => {
        throw hasCode(error, 'unreachable') ? new Error(UNANSWERED) : error;
      },
    );
    if (report.stage === 'canary' || report.rejected.length > 0) throw new Error(whyNotSaved(report, rules));
    if (!(await siteHasNewRules(baseVersion)))
      remark = 'The robots were sent the rules, but the site has not taken them yet.';
    else if (report.unanswered.length > 0)
      remark = `The rules are saved, but no answer came from ${nameRobots(report.unanswered)}.`;
  }
  const body = h(
    'div',
    { class: 'review' },
    reviewOf(question, atSite),
    renames && note('warn', 'An entry that is renamed here begins its turns again from the first.'),
    robots,
    shown.robots.every(answer => answer.outcome !== 'would reject') && canaries,
  );
  const action = idsWith(shown, 'would reject').length > 0 ? undefined : question.action;
  const options = { title: question.title, body, action, dismiss: 'Go back', submit, isFilled: () => false };
  const asked = dialog(options);
  // The dialog would begin at its first field, which comes last here.
  asked.form.querySelector('.body')?.scrollTo(0, 0);
  if (!(await asked.submitted)) return null;
  await refresh();
  return { version: robot.version, remark };
}
