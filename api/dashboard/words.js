// The API's names, in words for a clinic and for a patient.
import { h } from './dom.js';

/** Each kind's title, and what it means in plain words. @type {Record<string, [string, string]>} */
const KINDS = {
  vf: ['Ventricular fibrillation', 'The heart may be quivering instead of beating.'],
  vt: ['Ventricular tachycardia', 'A run of fast beats came from the lower chambers of the heart.'],
  pause: ['Pause', 'No heartbeat was seen for some seconds.'],
  bradycardia: ['Bradycardia', 'The heartbeat was slow.'],
  tachycardia: ['Tachycardia', 'The heartbeat was fast.'],
  af: ['Atrial fibrillation', 'The heartbeat was irregular.'],
  pvc_burden: ['Frequent ventricular beats', 'There were many extra beats.'],
  long_qt: ['Long QT', 'The heart took longer than usual to recover between beats.'],
  low_spo2: ['Low oxygen saturation', 'The oxygen in the blood was low.'],
  symptom: ['Symptom', 'A symptom was marked.'],
  battery: ['Battery', 'The device’s battery is running low.'],
  lead_impedance: ['Lead impedance', 'A pacemaker wire may be damaged.'],
  loss_of_capture: ['Loss of capture', 'The heart did not answer the pacemaker’s pulses.'],
  lower_rate_violation: ['Lower rate not kept', 'The pacemaker let the heart go slower than it is set to.'],
  upper_rate_violation: ['Upper rate exceeded', 'The pacemaker went faster than it is set to.'],
  pacemaker_tachycardia: ['Pacemaker tachycardia', 'The pacemaker kept the heartbeat fast for a while.'],
  oversensing: ['Oversensing', 'The pacemaker took other signals for heartbeats.'],
  undersensing: ['Undersensing', 'The pacemaker did not notice some heartbeats.'],
  lead_displacement: ['Lead displacement', 'A pacemaker wire may have moved.'],
  mode_switch: ['Mode switch', 'The pacemaker found a fast rhythm in the upper chambers.'],
  backup_pacing: ['Backup pacing', 'The pacemaker is running in its safety mode.'],
  device_reset: ['Device reset', 'The device restarted.'],
  pacing_burden: ['Pacing burden', 'The pacemaker is doing more of the work than expected.'],
  settings_changed: ['Settings changed', 'The pacemaker’s settings were changed from elsewhere.'],
  programming_failed: ['Programming failed', 'New settings may not have reached the pacemaker.'],
  device_changed: ['Device changed', 'A different device is connected.'],
  device_silent: ['Device silent', 'Nothing is coming from the device. Check that it is on and nearby.'],
  lead_off: ['Electrode off', 'An electrode has come loose. Press it back on.'],
  bluetooth_off: ['Bluetooth off', 'The gateway’s Bluetooth is not working.'],
  storage: ['Storage', 'The gateway has trouble saving what it records.'],
  clock: ['Clock', 'The gateway’s clock may be wrong.'],
};

/** @type {Record<string, string>} */
const NAMES = {
  lrl: 'Lower rate', url: 'Upper rate', msr: 'Maximum sensor rate', av_delay: 'AV delay',
  arp: 'ARP', vrp: 'VRP', pvarp: 'PVARP', pvab: 'PVAB',
};

/** @type {Record<string, string>} */
const PARTS = { a: 'atrial', v: 'ventricular', af: 'AF', vt: 'VT', pvc: 'PVC', qtc: 'QTc', spo2: 'SpO₂' };
/** @type {Record<string, string>} */
const UNITS = { s: 's', h: 'h', ms: 'ms', bpm: '/min', percent: '%', ohm: 'Ω', v: 'V' };

/** A name such as `v_amplitude` or `pause_red_s`, for a person. @param {string} name */
export function title(name) {
  const parts = name.split('_');
  const unit = parts.length > 1 && UNITS[parts[parts.length - 1]];
  const words = (unit ? parts.slice(0, -1) : parts).map((part) => PARTS[part] ?? part).join(' ');
  return KINDS[name]?.[0] ?? NAMES[name] ?? words[0].toUpperCase() + words.slice(1) + (unit ? ` (${unit})` : '');
}

/** @param {string} kind */
export const plainly = (kind) => KINDS[kind]?.[1] ?? '';

const SEVERITIES = { red: ['▲', 'Urgent'], yellow: ['◆', 'Review'], info: ['●', 'Note'] };

/**
 * Told by shape as well as by colour.
 * @param {import('./types.js').Severity} severity @param {string} [words] in place of its name
 */
export const severityBadge = (severity, words = SEVERITIES[severity][1]) =>
  h('span', { class: `badge ${severity}` }, `${SEVERITIES[severity][0]} ${words}`);

/** @param {import('./types.js').Alert[]} alerts */
export function worstFirst(alerts) {
  /** @param {import('./types.js').Alert} alert */
  const rank = (alert) => 2 * Object.keys(SEVERITIES).indexOf(alert.severity) + Number(Boolean(alert.acknowledged));
  return [...alerts].sort((a, b) => rank(a) - rank(b) || b.started.localeCompare(a.started));
}
