// The frame around the pages: navigation, Stop, and the banners that say what is wrong.
import { command, messageOf, setToken } from './api.js';
import { historyPage } from './pages/history.js';
import { logPage } from './pages/log.js';
import { nowPage } from './pages/now.js';
import { planPage } from './pages/plan.js';
import { rulesPage } from './pages/rules.js';
import { weekPage } from './pages/week.js';
import { follow, refresh, robot } from './robot.js';
import { confirm, dialog } from './ui/dialog.js';
import { button, byId, empty, field, fill, h } from './ui/dom.js';
import { attempt } from './ui/toast.js';

/** @type {Record<string, [string, () => Ui.Page]>} */
const pages = {
  now: ['Now', nowPage],
  plan: ['Plan', planPage],
  log: ['Log', logPage],
  rules: ['Rules', rulesPage],
  week: ['Week', weekPage],
  history: ['History', historyPage],
};

/** @type {Ui.Page | null} */
let page = null;
let shown = '';
let drawnAt = -1;
/** @type {string | null} */
let pageFault = null;

/** @param {string} kind @param {string} title @param {string} text @param {Node} [action] */
const banner = (kind, title, text, action) =>
  h('div', { class: `banner ${kind}` }, h('p', {}, h('strong', {}, title), ' ', text), action);

function askForToken() {
  const input = h('input', { type: 'password', name: 'token', autocomplete: 'off', required: true });
  dialog({
    title: 'Enter the token',
    body: field('Token', input, 'Whoever set up the robot has it: see tokenFile in the robot file.'),
    action: 'Use it',
    async submit() {
      setToken(input.value.trim());
      await refresh();
      if (robot.fault || !robot.status.mayWrite) throw new Error('The robot does not take this token.');
    },
  });
}

async function resume() {
  const { stopId, fleetStopId } = robot.status;
  let warning = 'Waiting tasks start at once, and motors may move. Make sure that it is safe.';
  if (fleetStopId === stopId)
    warning = `This stop was meant for the whole fleet, and you lift it for this robot. ${warning}`;
  else if (fleetStopId) warning = 'This lifts the robot’s own stop. A stop of the whole fleet will still hold it.';
  if (await confirm('Resume the robot?', warning, 'Resume')) await attempt(() => command('resume', { stopId }));
}

function banners() {
  const token = button('Enter token', askForToken);
  if (robot.fault?.code === 'unauthorized') return [banner('warn', 'Locked.', 'This robot needs its token.', token)];
  if (robot.fault) {
    const consequence = 'What you see may be out of date, and Stop cannot get through. Trying again…';
    return [banner('bad', 'Disconnected.', `${robot.fault.message} ${consequence}`)];
  }
  const { stopped, stopCause, storage, clock, mayWrite } = robot.status;
  const setTime = button('Use this device’s time', () =>
    attempt(() => command('set-time', { time: new Date().toISOString() })),
  );
  const clockProblem = clock.problem ?? 'it has not been set';
  return [
    stopped &&
      banner('bad', 'Stopped', `by ${stopCause}. Every output is off, and nothing starts.`, button('Resume…', resume)),
    !storage.ok && banner('bad', 'Nothing can be stored,', `so nothing starts: ${storage.problem}`),
    !clock.trusted && banner('warn', 'The clock is not trusted,', `so tasks are on hold: ${clockProblem}.`, setTime),
    !mayWrite && banner('warn', 'Read only.', 'Changes need the robot’s token. Stop always works.', token),
    pageFault && banner('warn', 'This page could not be loaded.', pageFault),
  ];
}

async function draw() {
  const name = Object.hasOwn(pages, location.hash.slice(1)) ? location.hash.slice(1) : 'now';
  const links = Object.entries(pages).map(([key, [title]]) =>
    h('a', { href: `#${key}`, 'data-key': `page ${key}`, 'aria-current': key === name && 'page' }, title),
  );
  fill(byId('nav'), links);
  document.body.classList.toggle('stale', robot.fault !== null);
  if (!robot.fault) {
    byId('robot').textContent = `Robot ${robot.status.robotId}`;
    document.title = `${pages[name][0]} · Robot ${robot.status.robotId}`;
    if (name !== shown || !page) {
      [page, shown, drawnAt] = [pages[name][1](), name, -1];
      byId('page').replaceChildren(page.root);
    }
    if (drawnAt !== robot.changes || page.ticks?.() || pageFault) {
      drawnAt = robot.changes;
      pageFault = await page.update().then(() => null, messageOf);
    }
  } else if (!page) {
    fill(byId('page'), empty('Nothing to show yet', robot.fault.message));
  }
  fill(byId('banners'), banners());
}

const root = document.documentElement;
root.dataset.theme = localStorage.getItem('theme') ?? '';
byId('theme').onclick = () => {
  const dark = root.dataset.theme ? root.dataset.theme === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
  localStorage.setItem('theme', (root.dataset.theme = dark ? 'light' : 'dark'));
};
byId('stop').onclick = () => attempt(() => command('stop', {}));
addEventListener('hashchange', () => refresh(false));
follow(draw);
