// Each device as it is at this moment.
import { figure, fill, h, nothing, update } from '../dom.js';
import { gateway } from '../gateway.js';
import { sweep } from '../sweep.js';
import { ago, clock } from '../time.js';
import { plainly, severityBadge, title, worstFirst } from '../words.js';

/** @type {Record<string, string>} */
const STATES = { receiving: '● Live', lead_off: '◆ Electrode off', silent: '◆ Silent', disconnected: '◆ Not connected' };

function overview() {
  const [worst, ...others] = worstFirst([...gateway.alerts, ...gateway.missed]);
  const watched = gateway.devices.some((device) => device.state === 'receiving');
  if (!gateway.online) return h('p', { class: 'notice' }, 'The gateway cannot be reached, so nothing is known about now.');
  if (!worst) return h('p', { class: 'notice' }, watched ? 'The heart is being watched. No alert is open.' : 'The heart is not being watched just now.');
  return h('p', { class: `notice ${worst.severity}` }, severityBadge(worst.severity), ` ${plainly(worst.kind)} `,
    h('a', { href: `#/alerts/${worst.id}` }, title(worst.kind)), worst.ended && ' (over, not yet acknowledged)',
    others.length > 0 && [', and ', h('a', { href: '#/alerts' }, `${others.length} more`)]);
}

/** @param {import('../types.js').Device} device */
function lastContact({ last_contact: time }) {
  if (!time) return 'none yet';
  return gateway.online ? ago(time, gateway.now()) : clock(time);
}

/** The devices that have given a saturation, so that its loss shows. @type {Set<string>} */
const oximeters = new Set();

/** @param {import('../types.js').Device} device */
function facts(device) {
  if (device.spo2_percent != null || device.driver === 'oximeter') oximeters.add(device.id);
  const live = gateway.online && ['receiving', 'lead_off'].includes(device.state);
  /** @param {number | null | undefined} value */
  const now = (value) => (live && value ? String(Math.round(value)) : '—');
  const percent = device.battery_percent;
  return [
    h('div', { class: 'row spread' },
      h('h2', {}, device.id, device.model && h('span', { class: 'soft small' }, ` ${device.model}`)),
      h('span', { class: `badge ${gateway.online && device.state === 'receiving' ? '' : 'yellow'}` },
        gateway.online ? STATES[device.state] : '◆ Not known')),
    h('dl', { class: 'figures' },
      device.driver !== 'oximeter' && figure('Heart rate', now(device.heart_rate_bpm), '/min', true),
      device.driver === 'oximeter' && figure('Pulse', now(device.pulse_bpm), '/min', true),
      oximeters.has(device.id) && figure('Oxygen (SpO₂)', now(device.spo2_percent), '%', true),
      percent != null && figure('Battery', String(Math.round(percent)), '%'),
      device.battery_v != null && figure('Battery', device.battery_v.toFixed(2), 'V'),
      figure('Last contact', lastContact(device))),
    Boolean(device.trouble) && h('p', { class: 'sentence' }, device.trouble),
  ];
}

/** @param {import('../types.js').Visit} visit */
export function nowPage({ root, signal }) {
  const notice = h('div', { role: 'status' });
  const cards = h('div', { class: 'stack' });
  /** @type {Map<string, HTMLElement>} */
  const heads = new Map();
  let shown = '', traces = new AbortController();

  function show() {
    const devices = gateway.devices.filter((device) => device.state in STATES);
    const layout = JSON.stringify(devices.map((device) => [device.id, device.channels.length > 0]));
    if (layout !== shown) {
      traces.abort();
      [shown, traces] = [layout, new AbortController()];
      fill(cards, devices.length === 0 && nothing('No device is set up. Run “pacegate scan” on the gateway to find one.'),
        devices.map((device) => {
          heads.set(device.id, h('div', { class: 'stack' }));
          return h('section', { class: 'card', 'data-device': device.id }, heads.get(device.id),
            device.channels.length > 0 && sweep(device.id, AbortSignal.any([signal, traces.signal])));
        }));
    }
    for (const device of devices) update(/** @type {HTMLElement} */ (heads.get(device.id)), facts(device));
    update(notice, overview());
  }

  fill(root, h('h1', {}, 'Now'), notice, cards);
  gateway.on('state', signal, show);
  show();
}
