// The frame around the pages: navigation, Stop, and the banners that say what is wrong.
import { command, setToken } from './api.js';
import { historyPage } from './pages/history.js';
import { nowPage } from './pages/now.js';
import { planPage } from './pages/plan.js';
import { rulesPage } from './pages/rules.js';
import { weekPage } from './pages/week.js';
import { follow, refresh, robot } from './robot.js';
import { attempt, confirm, form } from './ui/dialog.js';
import { button, byId, empty, field, fill, h } from './ui/dom.js';

/** @typedef {{root: HTMLElement, update: () => Promise<void>}} Page */

/** @type {Record<string, [string, () => Page]>} */
const pages = {
  now: ['Now', nowPage],
  plan: ['Plan', planPage],
  rules: ['Rules', rulesPage],
  week: ['Week', weekPage],
  history: ['History', historyPage],
};

/** @type {Page | null} */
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
  form(
    'Enter the token',
    [field('Token', input, 'It is in the file that tokenFile names in the robot file.')],
    'Use it',
    async () => {
      setToken(input.value.trim());
      await refresh();
      if (robot.fault || !robot.status.mayWrite) throw new Error('The robot does not take this token.');
    },
  );
}

async function resume() {
  const { stopId } = robot.status;
  if (
    await confirm(
      'Resume the robot?',
      'Waiting tasks start at once, and motors may move. Make sure that it is safe.',
      'Resume',
    )
  ) {
    await attempt(() => command('resume', { stopId }));
  }
}

function banners() {
  const { status, fault } = robot;
  const token = button('Enter token', askForToken);
  if (fault?.code === 'unauthorized') return [banner('warn', 'Locked.', 'This robot needs its token.', token)];
  if (fault)
    return [
      banner(
        'bad',
        'Disconnected.',
        `${fault.message} What you see may be out of date, and Stop cannot get through. Trying again…`,
      ),
    ];
  const setTime = button('Use this device’s time', () =>
    attempt(() => command('set-time', { time: new Date().toISOString() })),
  );
  return [
    status.stopped &&
      banner(
        'bad',
        'Stopped',
        `by ${status.stopCause}. Every output is off, and nothing starts.`,
        button('Resume…', resume),
      ),
    !status.storage.ok && banner('bad', 'Nothing can be stored,', `so nothing starts: ${status.storage.problem}`),
    !status.clock.trusted &&
      banner(
        'warn',
        'The clock is not trusted,',
        `so tasks are held: ${status.clock.problem ?? 'it has not been set'}.`,
        setTime,
      ),
    !status.mayWrite && banner('warn', 'Read only.', 'Changes need the robot’s token. Stop always works.', token),
    pageFault && banner('warn', 'This page could not be loaded.', pageFault),
  ];
}

async function draw() {
  const name = Object.hasOwn(pages, location.hash.slice(1)) ? location.hash.slice(1) : 'now';
  fill(
    byId('nav'),
    Object.entries(pages).map(([key, [title]]) =>
      h('a', { href: `#${key}`, 'aria-current': key === name && 'page' }, title),
    ),
  );
  document.body.classList.toggle('stale', robot.fault !== null);
  if (robot.status && !robot.fault) {
    byId('robot').textContent = `Robot ${robot.status.robotId}`;
    document.title = `${pages[name][0]} · Robot ${robot.status.robotId}`;
    if (name !== shown || !page) {
      [page, shown, drawnAt] = [pages[name][1](), name, -1];
      byId('page').replaceChildren(page.root);
    }
    // Now shows the time and the link, which change without an event.
    if (drawnAt !== robot.changes || name === 'now' || pageFault) {
      drawnAt = robot.changes;
      pageFault = await page.update().then(
        () => null,
        error => error.message,
      );
    }
  } else if (!page) {
    fill(byId('page'), empty('Nothing to show yet', robot.fault?.message));
  }
  fill(byId('banners'), banners());
}

const root = document.documentElement;
root.dataset.theme = localStorage.getItem('theme') ?? '';
byId('theme').onclick = () => {
  const dark = root.dataset.theme ? root.dataset.theme === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
  localStorage.setItem('theme', (root.dataset.theme = dark ? 'light' : 'dark'));
};
byId('stop').onclick = () => attempt(() => command('stop', { author: 'the console' }));
addEventListener('hashchange', () => refresh(false));
follow(draw);
