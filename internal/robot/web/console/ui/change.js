// A change of the rules or the routines: rehearsed, confirmed, then made.
import { command } from '../api.js';
import { refresh } from '../robot.js';
import { confirm, toast } from './dialog.js';
import { h, sentence, stateBadge, table } from './dom.js';
import { when } from './time.js';

/** @param {any} rehearsal */
function describe(rehearsal) {
  const counts = Object.entries(rehearsal.counts).filter(([kind, n]) => n > 0 && kind !== 'unchanged');
  const warnings = (rehearsal.result.warnings ?? []).map((/** @type {any} */ w) =>
    h('p', { class: 'note warn' }, `${w.field}: ${w.message}`),
  );
  if (counts.length === 0) return [warnings, h('p', {}, 'No pending task changes.')];
  return [
    warnings,
    h(
      'p',
      {},
      `Pending tasks: ${counts.map(([kind, n]) => `${n} ${kind}`).join(', ')}, and ${rehearsal.counts.unchanged} unchanged.`,
    ),
    table(
      ['Task', 'Effect', 'From', 'To'],
      rehearsal.effects
        .slice(0, 50)
        .map((/** @type {any} */ e) => [
          e.id,
          stateBadge(e.effect),
          e.from && when(e.from),
          e.to ? when(e.to) : sentence(e.reason?.message),
        ]),
    ),
  ];
}

/**
 * It throws the agent's refusal, such as that of an edit made on a stale version.
 * @param {string} title @param {string} action
 * @param {string} name the command @param {object} fields with the baseVersion that the user was looking at
 * @param {string} [explanation]
 * @returns {Promise<boolean>} false if the user thought better of it
 */
export async function change(title, action, name, fields, explanation) {
  const rehearsal = await command(name, { ...fields, dryRun: true });
  if (!(await confirm(title, [explanation && h('p', {}, explanation), describe(rehearsal)], action))) return false;
  const result = await command(name, fields);
  toast(result.version ? `Rules version ${result.version} is in force.` : 'Done.');
  await refresh();
  return true;
}

/** @param {string} name @param {any} rules */
export function download(name, rules) {
  const url = URL.createObjectURL(new Blob([`${JSON.stringify(rules, null, 2)}\n`], { type: 'application/json' }));
  h('a', { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), 10_000);
}
