// The frame around the pages: sign-in, navigation, and the warning when the gateway is lost.
import { call, get, token } from './api.js';
import { fill, h, problem, update } from './dom.js';
import { gateway } from './gateway.js';
import { alertsPage } from './pages/alerts.js';
import { nowPage } from './pages/now.js';
import { pacemakerPage } from './pages/pacemaker.js';
import { settingsPage } from './pages/settings.js';
import { signInPage } from './pages/sign-in.js';
import { timelinePage } from './pages/timeline.js';
import { clock, zone } from './time.js';
import { severityBadge, worstFirst } from './words.js';

/** @type {[string, string, (visit: import('./types.js').Visit) => void][]} */
const PAGES = [['now', 'Now', nowPage], ['alerts', 'Alerts', alertsPage], ['timeline', 'Timeline', timelinePage],
  ['pacemaker', 'Pacemaker', pacemakerPage], ['settings', 'Settings', settingsPage]];

const [top, banner, root, foot] = ['top', 'banner', 'page', 'foot']
  .map((id) => /** @type {HTMLElement} */ (document.getElementById(id)));
let session = new AbortController();
let visit = new AbortController();

/** @param {import('./types.js').Identity} identity */
async function signOut(identity) {
  session.abort();
  if (identity.kind === 'account') await call('DELETE', '/session').catch(() => {});
  token.set(null);
  start();
}

/** @param {import('./types.js').Identity} identity */
function showPage(identity) {
  const [address, query] = location.hash.slice(2).split('?');
  const [name, ...path] = address.split('/');
  const [current, heading, page] = PAGES.find(([id]) => id === name) ?? PAGES[0];
  visit.abort();
  visit = new AbortController();
  const signal = AbortSignal.any([visit.signal, session.signal]);
  const count = h('span');
  const showState = () => {
    const open = worstFirst([...gateway.alerts, ...gateway.missed].filter((alert) => !alert.acknowledged));
    update(count, open.length > 0 && [' ', severityBadge(open[0].severity, String(open.length))]);
    update(banner, !gateway.online && `No connection to the gateway since ${clock(gateway.heardAt || Date.now())}. Nothing here is live.`);
    document.body.classList.toggle('offline', !gateway.online);
    document.title = `${gateway.online ? '' : 'Not live · '}${heading} · Pacegate ${gateway.id}`;
  };
  fill(top, h('span', { class: 'brand' }, 'Pacegate ', h('span', { class: 'soft' }, gateway.id)),
    h('nav', {}, PAGES.map(([id, label]) =>
      h('a', { href: `#/${id}`, 'aria-current': id === current && 'page' }, label, id === 'alerts' && count))),
    h('span', { class: 'who' }, h('span', {}, identity.name), h('button', { onclick: () => signOut(identity) }, 'Sign out')));
  gateway.on('state', signal, showState);
  showState();
  page({ root, identity, path, query: new URLSearchParams(query), signal });
}

/** @param {string} [why] signing in is needed again */
async function start(why) {
  session.abort();
  const { signal } = session = new AbortController();
  fill(top);
  fill(banner);
  document.body.classList.remove('offline');
  addEventListener('hashchange', () => takeLinkToken() && start(), { signal });
  if (!token.get()) return signInPage(root, start, why);
  try {
    const identity = await get('/session');
    await gateway.watch(signal);
    if (signal.aborted) return;
    addEventListener('hashchange', () => {
      showPage(identity);
      root.focus();
    }, { signal });
    gateway.on('change', signal, (change) => change.type === 'alert' && gateway.refresh());
    showPage(identity);
  } catch (error) {
    if (!signal.aborted) fill(root, h('div', { class: 'card narrow' }, problem(error), h('button', { onclick: () => start() }, 'Try again')));
  }
}

/** A link may bring a token in its fragment, which no server sees. It is taken off the address. */
function takeLinkToken() {
  const given = /^#token=([\w-]+)$/.exec(location.hash)?.[1];
  if (given) {
    token.set(given);
    history.replaceState(null, '', '#/now');
  }
  return Boolean(given);
}

fill(foot, `Times are in ${zone}. Pacegate is not a certified medical device. If you feel unwell, call your emergency number.`);
addEventListener('signedout', () => start('That sign-in has ended or is not known. Nothing is being shown until you sign in.'));
takeLinkToken();
start();
