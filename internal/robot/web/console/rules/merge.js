// Joins a form's change with those that others have saved since it was opened.
import { isObject, same, stringify } from '../json.js';

/** @param {unknown} entry @returns {string | undefined} what tells it from the other entries of its list */
function identityOf(entry) {
  if (!isObject(entry)) return undefined;
  const name = entry.id ?? entry.name ?? entry.eventName;
  return name === undefined ? undefined : stringify([name, entry.robotId, entry.select]);
}

/** @param {unknown} part @param {string} key @returns {Map<string, unknown> | undefined} nothing for what is taken whole */
function entriesOf(part, key) {
  if (part === undefined) return new Map();
  if (isObject(part)) return new Map(Object.entries(part));
  if (!Array.isArray(part) || key === 'sequence') return undefined;
  const list = /** @type {unknown[]} */ (part);
  const names = list.map(entry => (key === 'holidays' ? String(entry) : identityOf(entry)));
  if (names.includes(undefined) || new Set(names).size < names.length) return undefined;
  return new Map(list.map((entry, i) => [String(names[i]), entry]));
}

/**
 * @param {Api.RuleSet} base what both began with @param {Api.RuleSet} mine @param {Api.RuleSet} theirs
 * @returns {{rules: Api.RuleSet, overrides: boolean}} overrides is set if both changed the same thing; mine then wins
 */
export function mergeRules(base, mine, theirs) {
  let overrides = false;

  /** @param {string} key @param {unknown} old @param {unknown} own @param {unknown} other @returns {unknown} */
  function merge(key, old, own, other) {
    if (same(own, old)) return other;
    if (same(other, old) || same(own, other)) return own;
    const [olds, owns, others] = [old, own, other].map(part => entriesOf(part, key));
    if (!olds || !owns || !others || own === undefined || other === undefined) {
      overrides = true;
      return own;
    }
    const merged = [...new Set([...others.keys(), ...owns.keys()])]
      .map(name => /** @type {const} */ ([name, merge(name, olds.get(name), owns.get(name), others.get(name))]))
      .filter(([, value]) => value !== undefined);
    return Array.isArray(own) ? merged.map(([, value]) => value) : Object.fromEntries(merged);
  }
  const rules = /** @type {Api.RuleSet} */ (merge('', base, mine, theirs));
  return { rules, overrides };
}
