// The frame around the pages: navigation, Stop and the theme.
import { drawBanners } from './banners.js';
import { historyPage } from './pages/history.js';
import { logPage } from './pages/log.js';
import { nowPage } from './pages/now.js';
import { planPage } from './pages/plan.js';
import { reportPage } from './pages/report.js';
import { rulesPage } from './pages/rules.js';
import { sitePage } from './pages/site.js';
import { siteRobotPage } from './pages/site-robot.js';
import { weekPage } from './pages/week.js';
import { follow, hasStatus, isSite, refresh, robot } from './robot.js';
import { pageName, pageQuery } from './ui/address.js';
import { byId, empty, fill, h } from './ui/dom.js';
import { messageOf } from './ui/messages.js';
import { stopRobot } from './ui/stop.js';
import { lastingStorage } from './ui/storage.js';

function firstPage() {
  if (!isSite()) return nowPage();
  const robotId = pageQuery().get('robot');
  return robotId ? siteRobotPage(robotId) : sitePage();
}

/** By their address. The first is shown when the address names none. @type {Record<string, [title: string, make: () => Ui.Page]>} */
const pages = {
  now: ['Now', firstPage],
  plan: ['Plan', planPage],
  log: ['Log', logPage],
  report: ['Report', reportPage],
  rules: ['Rules', rulesPage],
  week: ['Week', weekPage],
  history: ['History', historyPage],
};

const chosenPage = () => (Object.hasOwn(pages, pageName()) ? pageName() : Object.keys(pages)[0]);

/** @type {Ui.Page | null} */
let page = null;
let drawnAt = -1;
/** @type {string | null} */
let pageFault = null;

function drawFrame() {
  const links = Object.entries(pages).map(([key, [title]]) =>
    h('a', { href: `#${key}`, 'data-key': `page ${key}`, 'aria-current': key === chosenPage() && 'page' }, title),
  );
  fill(byId('nav'), links);
  if (hasStatus()) {
    const name = `${isSite() ? 'Site' : 'Robot'} ${robot.status.robotId}`;
    fill(byId('robot'), name);
    fill(byId('stop'), isSite() ? 'Stop all' : 'Stop');
    document.title = `${pages[chosenPage()][0]} · ${name}`;
  }
  drawBanners(pageFault);
}

async function drawPage() {
  if (robot.fault) {
    if (!page) fill(byId('page'), empty('Nothing to show yet', messageOf(robot.fault)));
    return;
  }
  if (!page) {
    [page, drawnAt] = [pages[chosenPage()][1](), -1];
    byId('page').replaceChildren(page.root);
  }
  if (drawnAt !== robot.changes || page.ticks?.() || pageFault) {
    drawnAt = robot.changes;
    pageFault = await page.update().then(() => null, messageOf);
  }
}

byId('stop').onclick = stopRobot;
const root = document.documentElement;
root.dataset.theme = lastingStorage.get('theme');
byId('theme').onclick = () => {
  const dark = root.dataset.theme ? root.dataset.theme === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
  root.dataset.theme = dark ? 'light' : 'dark';
  lastingStorage.set('theme', root.dataset.theme);
};
addEventListener('hashchange', () => {
  page = null;
  refresh(false);
});
follow(drawFrame, drawPage);
