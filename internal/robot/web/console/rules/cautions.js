// What a change of the rules does that is allowed, but seldom meant.
import { labelOf } from '../ui/labels.js';
import { jobTitle } from './describe.js';

/** @param {Api.Setting} setting */
export const isForAll = setting => setting.robotId == null && !setting.select;

/** @param {Api.RuleSet} rules @param {Api.Name | undefined} job @returns {Api.Setting | undefined} its setting for all robots */
export const generalSetting = (rules, job) =>
  rules.settings.find(s => isForAll(s) && String(s.eventName) === String(job));

/** @param {Api.Setting} setting @param {Api.RuleSet} before @param {Api.RuleSet} after */
function cautionsAbout(setting, before, after) {
  const old = before.settings.find(other => jobTitle(other) === jobTitle(setting));
  const general = generalSetting(after, setting.eventName);
  const lacks = Object.keys(general ?? {}).filter(key => !(key in setting) && key !== 'description');
  const hadScript = old === undefined || old.defaultScriptReferenceId != null;
  return [
    hadScript &&
      setting.defaultScriptReferenceId == null &&
      `The job ${jobTitle(setting)} has no script. Its tasks will be reported as done, but nothing will move.`,
    !old &&
      lacks.length > 0 &&
      `The job ${jobTitle(setting)} takes nothing over from the one for all robots. It will be without: ${lacks.map(labelOf).join(', ')}.`,
    !general &&
      generalSetting(before, setting.eventName) &&
      `The job ${setting.eventName} will be taken from all other robots. They will turn it down.`,
  ];
}

/** @param {Api.RuleSet} before @param {Api.RuleSet} after @returns {string[]} */
export function cautions(before, after) {
  const found = after.settings.flatMap(setting => cautionsAbout(setting, before, after));
  return [...new Set(found.filter(text => typeof text === 'string'))];
}
