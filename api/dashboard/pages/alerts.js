// The list of alerts, and one alert with its evidence.
import { call, download, get, may, route } from '../api.js';
import { card, field, figure, fill, form, h, nothing, problem, select, update } from '../dom.js';
import { gateway } from '../gateway.js';
import { stripView } from '../strip.js';
import { SECOND, clock, dateTime } from '../time.js';
import { plainly, severityBadge, title, worstFirst } from '../words.js';

/** @typedef {import('../types.js').Alert} Alert */

const PAGE_SIZE = 50;
const LIMIT_MOST = 1000;
// A strip reaches past the moment at which its alert was raised, and signal is stored in batches.
const STRIP_REFRESH_MS = 2 * SECOND;
const STRIP_SETTLED_MS = 20 * SECOND;
/** @type {[number, string][]} */
const SNOOZES = [[900, '15 minutes'], [3600, '1 hour'], [4 * 3600, '4 hours']];

/** @param {Alert} alert */
function standing(alert) {
  const snoozed = alert.snoozed_until && Date.parse(alert.snoozed_until) > gateway.now();
  return [alert.ended ? 'Over' : 'Open', alert.acknowledged ? `acknowledged by ${alert.acknowledged_by}` : 'not acknowledged',
    snoozed && `snoozed until ${clock(alert.snoozed_until ?? 0)}`].filter(Boolean).join(' · ');
}

/** @param {Alert[]} alerts @param {string} empty */
const alertList = (alerts, empty) => (alerts.length === 0 ? nothing(empty)
  : h('ul', { class: 'list' }, alerts.map((alert) => h('li', {}, h('a', { href: `#/alerts/${alert.id}` },
    h('span', { class: 'row' }, severityBadge(alert.severity), h('strong', {}, title(alert.kind))),
    h('span', {}, alert.summary),
    h('span', { class: 'soft small' }, `${alert.device} · ${dateTime(alert.started)} · ${standing(alert)}`))))));

/** @param {import('../types.js').Visit} visit */
function listPage({ root, signal }) {
  const [open, unseen, past] = [h('div'), h('div'), h('div')];
  const more = h('button', { hidden: true, onclick: () => { limit += PAGE_SIZE; showResolved(); } }, 'Show more');
  let limit = PAGE_SIZE;
  const showOpen = () => update(open, alertList(worstFirst([...gateway.alerts, ...gateway.missed]), 'No alert is open.'));
  async function showResolved() {
    try {
      const pages = await Promise.all(['false', 'true'].map((seen) => get(route`/alerts?state=resolved&acknowledged=${seen}&limit=${limit}`)));
      update(unseen, alertList(worstFirst(pages[0].items).filter((alert) => alert.severity !== 'red'), 'None.'));
      update(past, alertList(pages[1].items, 'None.'));
      more.hidden = limit >= LIMIT_MOST || !pages.some((page) => page.next);
    } catch (error) {
      update(unseen, problem(error));
    }
  }
  fill(root, h('h1', {}, 'Alerts'), card('Open, or urgent and not acknowledged', open), card('Others, over but not acknowledged', unseen),
    card('Acknowledged and over', past), h('div', {}, more));
  gateway.on('state', signal, showOpen);
  gateway.on('change', signal, (change) => change.type === 'alert' && showResolved());
  gateway.on('back', signal, showResolved);
  showOpen();
  showResolved();
}

/** @param {Alert} alert */
const heading = (alert) => [
  h('div', { class: 'row' }, severityBadge(alert.severity), h('h1', {}, title(alert.kind))),
  h('p', {}, plainly(alert.kind)), h('p', {}, h('strong', {}, alert.summary)),
  h('dl', { class: 'figures' }, figure('Device', alert.device), figure('Began', dateTime(alert.started)),
    alert.ended ? figure('Ended', dateTime(alert.ended)) : null, alert.signal_quality ? figure('Signal quality', alert.signal_quality.level) : null),
  h('p', { class: 'soft' }, standing(alert)), alert.note && h('p', {}, `Note: ${alert.note}`),
  alert.ack_note && h('p', {}, `Note from ${alert.acknowledged_by}: ${alert.ack_note}`),
];

/** @param {import('../types.js').Visit} visit */
function detailPage({ root, identity, path: [id], signal }) {
  const path = route`/alerts/${id}`;
  const head = h('section', { class: 'card' }, nothing('Loading…'));
  const acknowledge = form(async ({ note }) => show(await call('POST', `${path}/ack`, note ? { note } : {})),
    h('div', { class: 'row bottom' }, field('Note (optional)', h('input', { name: 'note' })), h('button', { class: 'primary' }, 'Acknowledge')));
  const snooze = form(async ({ seconds }) => show(await call('POST', `${path}/snooze`, { duration_s: Number(seconds) })),
    h('div', { class: 'row bottom' }, field('Snooze for', select({ name: 'seconds' }, SNOOZES)), h('button', {}, 'Snooze')));
  const strip = stripView(signal);
  let revision = 0, timer = 0;
  acknowledge.hidden = snooze.hidden = true;

  /** @param {Alert} alert */
  function show(alert) {
    if (alert.revision < revision) return;
    revision = alert.revision;
    update(head, heading(alert));
    acknowledge.hidden = !may(identity, 'clinician') || Boolean(alert.acknowledged);
    // A red alert is repeated even after its end.
    snooze.hidden = acknowledge.hidden || (Boolean(alert.ended) && alert.severity !== 'red');
  }

  async function load() {
    try {
      const alert = await get(path);
      show(alert);
      const evidence = await get(`${path}/strip`);
      strip.show(evidence, Date.parse(alert.started));
      clearTimeout(timer);
      const growing = Date.parse(evidence.to) > gateway.now() - STRIP_SETTLED_MS;
      if (growing) timer = setTimeout(() => signal.aborted || load(), STRIP_REFRESH_MS);
    } catch (error) {
      update(revision ? strip.element : head, problem(error));
    }
  }

  fill(root, h('a', { href: '#/alerts' }, '← All alerts'), head, card('Evidence', strip.element),
    card('Actions', h('div', { class: 'row bottom spread' }, acknowledge, snooze,
      form(() => download(`${path}/report`, `alert-${id}.pdf`), h('button', {}, 'Download PDF')))));
  gateway.on('change', signal, (change) => change.alert?.id === id && load());
  gateway.on('back', signal, load);
  load();
}

/** @param {import('../types.js').Visit} visit */
export const alertsPage = (visit) => (visit.path[0] ? detailPage : listPage)(visit);
