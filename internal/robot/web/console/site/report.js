// What a site's robots did of their own work. Each is asked through the broker, and only when the period changes.
import { commandRobots } from '../api.js';
import { numberOf } from '../json.js';
import { button, card, fill, h, muted, note, table } from '../ui/dom.js';
import { messageOf } from '../ui/messages.js';
import { span } from '../ui/time.js';
import { number, reasonLabel } from '../ui/words.js';
import { shortfallsOf } from './actions.js';
import { isRobot } from './robots.js';

/** @param {string} robotId @param {Api.Result<'report'>} report @param {string} address of the robot's whole report */
function robotRow(robotId, { events, busySeconds }, address) {
  /** @type {Map<string, number>} */
  const reasons = new Map();
  let [done, notDone] = [0, 0];
  for (const event of events) {
    done += event.done;
    notDone += event.failed + event.interrupted + event.cancelled + event.expired;
    for (const [code, n] of Object.entries(event.reasons)) reasons.set(code, (reasons.get(code) ?? 0) + n);
  }
  const [commonest] = [...reasons].sort((a, b) => b[1] - a[1]);
  return [
    h('a', { href: address }, `Robot ${robotId}`),
    `${number(done)} done`,
    `${number(notDone)} not done`,
    `Busy for ${span(1000 * numberOf(busySeconds))}`,
    commonest && reasonLabel(commonest[0]),
  ];
}

export function robotsReport() {
  const body = h('div', { class: 'fields' });
  let [asked, latest] = [0, () => {}];

  /** @param {Api.Fields<'report'>} fields @param {(robotId: string) => string} addressOf */
  async function read(fields, addressOf) {
    const answers = await commandRobots('report', fields);
    const rows = answers.robots
      .filter(answer => answer.result && isRobot(answer.robotId))
      .map(({ robotId, result }) =>
        robotRow(robotId, /** @type {Api.Result<'report'>} */ (result), addressOf(robotId)),
      );
    const missing = shortfallsOf(answers);
    return [
      missing && note('warn', `Some robots are left out. ${missing}`),
      rows.length > 0 && table(['Robot', 'Done', 'Not done', 'Busy', 'Commonest reason'], rows),
    ];
  }

  /** @param {Parameters<typeof read>} question */
  async function show(...question) {
    const mine = ++asked;
    latest = () => void show(...question);
    fill(body, muted('Asking the robots…'));
    const content = await read(...question).catch((/** @type {unknown} */ error) =>
      note('warn', `This could not be read: ${messageOf(error)}`),
    );
    if (mine === asked) fill(body, content);
  }
  const again = button('Read again', () => latest());
  return { node: card('The robots’ own tasks', body, again), show };
}
