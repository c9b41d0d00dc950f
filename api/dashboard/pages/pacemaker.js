// A pacemaker's follow-up: battery, leads, how much it paces, and its settings.
import { call, download, get, list, may, route } from '../api.js';
import { histogramChart, trendChart } from '../chart.js';
import { card, field, figure, fill, form, h, loader, nothing, select, table } from '../dom.js';
import { gateway } from '../gateway.js';
import { DAY, dateTime, iso } from '../time.js';
import { programmer, settingTitle, withUnit } from './programming.js';

const TRENDS = [['battery_v', 'Battery (V)'], ['mode_switch_percent', 'Time in mode switch (%)'],
  ['a_impedance_ohm', 'Atrial lead (Ω)'], ['v_impedance_ohm', 'Ventricular lead (Ω)'],
  ['a_sensed_mv', 'P wave (mV)'], ['v_sensed_mv', 'R wave (mV)'],
  ['a_paced_percent', 'Atrium paced (%)'], ['v_paced_percent', 'Ventricle paced (%)']];
/** @type {[number, string][]} */
const PERIODS = [[2, '2 days'], [30, '30 days'], [365, '1 year']];

/** @param {import('../types.js').Device} device */
const isPacemaker = (device) => device.driver === '3k04' || Boolean(device.last_interrogation);

/** @param {number | null} value */
const percent = (value) => (value === null ? '—' : value.toFixed(0));

/** @param {string} base @param {string} range @param {AbortSignal} signal */
async function pacing(base, range, signal) {
  const counts = await get(`${base}/histograms?${range}`);
  if (!counts.interrogations) return nothing('There was no interrogation in this time.');
  const bins = counts.histogram;
  const shape = { firstBpm: bins.first_bpm, binBpm: bins.bin_bpm };
  return [h('dl', { class: 'figures' }, figure('Atrium paced', percent(counts.a_paced_percent), '%', true),
    figure('Ventricle paced', percent(counts.v_paced_percent), '%', true), figure('In mode switch', percent(counts.mode_switch_percent), '%', true)),
  h('div', { class: 'columns' },
    histogramChart('Atrial rate (% of beats)', { ...shape, paced: bins.a_paced, sensed: bins.a_sensed }, signal),
    histogramChart('Ventricular rate (% of beats)', { ...shape, paced: bins.v_paced, sensed: bins.v_sensed }, signal))];
}

/** @param {import('../types.js').Visit} visit */
export function pacemakerPage({ root, identity, query, signal }) {
  const devices = gateway.devices.filter(isPacemaker);
  const device = devices.find(({ id }) => id === query.get('device')) ?? devices[0];
  if (!device) return fill(root, h('h1', {}, 'Pacemaker'), nothing('No pacemaker has been heard by this gateway.'));
  const [days] = PERIODS.find(([length]) => String(length) === query.get('days')) ?? PERIODS[0];
  const base = route`/devices/${device.id}`;
  const from = gateway.now() - days * DAY;
  const range = route`from=${iso(from)}`;
  /** @param {string} name */
  const onchange = (name) => (/** @type {{target: HTMLSelectElement}} */ { target }) => {
    location.hash = `#/pacemaker?${new URLSearchParams({ device: device.id, days: String(days), [name]: target.value })}`;
  };

  const counts = loader(() => pacing(base, range, signal));
  const trends = loader(async () => {
    const all = await list(`${base}/trends?limit=10000&bucket=${days > 2 ? 'day' : 'quarter_hour'}&${range}`);
    return h('div', { class: 'columns pairs' }, TRENDS.map(([name, heading]) => trendChart(heading,
      all.filter((point) => point.name === name), { span: [from, gateway.now()], joinMs: days > 2 ? 3 * DAY : DAY, signal })));
  });
  const settings = loader(async () => {
    const [history, { ranges }] = await Promise.all([get(`${base}/settings/history`), get(`${base}/programming`)]);
    if (history.items.length === 0) return nothing('The pacemaker has not reported its settings.');
    /** @type {import('../types.js').Range[]} */
    const known = ranges ?? [];
    const present = history.items[0].settings;
    const applying = Object.keys(present).filter((name) => known.find((r) => r.name === name)?.modes.includes(present.mode) ?? true);
    return [h('dl', { class: 'figures grid' }, applying.map((name) => figure(settingTitle(name), withUnit(present[name], name, known)))),
      h('h3', {}, 'History'),
      table(['Time', 'Change'], history.items.map((/** @type {{time: string, changes: import('../types.js').Difference[]}} */ item) =>
        [dateTime(item.time), item.changes.map((change) =>
          `${settingTitle(change.name)} ${change.from ?? '—'} → ${withUnit(change.to, change.name, known)}`).join('; ') || 'First seen']), '')];
  });
  const reload = () => [counts, trends, settings].forEach((part) => part.reload());

  fill(root, h('div', { class: 'row bottom spread' }, h('h1', {}, 'Pacemaker'), h('div', { class: 'row bottom' },
    devices.length > 1 && field('Device', select({ onchange: onchange('device') }, devices.map(({ id }) => id), device.id)),
    field('Period', select({ onchange: onchange('days') }, PERIODS, days)),
    form(() => download(`${base}/export?format=pdf&${range}`, `follow-up-${device.id}.pdf`), h('button', {}, 'Download report')),
    may(identity, 'clinician') && device.driver === 'link' && form(() => call('POST', `${base}/interrogate`).then(reload), h('button', {}, 'Interrogate now')))),
  nothing([device.id, device.model, device.serial && `serial number ${device.serial}`].filter(Boolean).join(' · ')),
  card('Pacing', counts.element), card('Trends', trends.element), card('Settings', settings.element),
  may(identity, 'clinician') && card('Programming', programmer(base, settings.reload, signal)));
  gateway.on('change', signal, (change) => change.device === device.id && ['settings', 'interrogation'].includes(change.type) && reload());
  gateway.on('back', signal, reload);
}
