// One device's alert thresholds, grouped by what they watch.
import { call, list, route } from '../api.js';
import { field, form, h, loader, nothing } from '../dom.js';
import { title } from '../words.js';

/** @typedef {{name: string, value: number, default: number, min: number, max: number}} Threshold */

/** @type {Record<string, Record<string, string>>} */
const GROUPS = {
  Rate: {
    pause_s: 'Pause from (s)', pause_red_s: 'Urgent pause from (s)',
    bradycardia_bpm: 'Slow below (/min)', bradycardia_s: 'Slow for (s)',
    tachycardia_bpm: 'Fast above (/min)', tachycardia_s: 'Fast for (s)',
  },
  Rhythm: {
    vt_beats: 'VT from (beats)', vt_red_s: 'Urgent VT from (s)', vt_quiet_s: 'VT is over after (s)', qtc_ms: 'Long QTc (ms)',
    af_s: 'One AF episode (s)', af_daily_h: 'AF in a day (h)',
    pvc_percent: 'PVCs above (%)', pvc_h: 'PVCs counted for (h)',
  },
  Oxygen: { spo2_percent: 'Low below (%)', spo2_s: 'Low for (s)', spo2_red_percent: 'Urgent below (%)' },
  Pacemaker: {
    battery_v: 'Battery low (V)', battery_red_v: 'Battery urgent (V)',
    impedance_low_ohm: 'Lead below (Ω)', impedance_high_ohm: 'Lead above (Ω)',
    paced_percent: 'Paced above (%)', paced_h: 'Paced, counted for (h)', mode_switch_s: 'Mode switch for (s)',
  },
  Equipment: {
    lead_off_s: 'Electrode off for (s)', silent_s: 'Silent for (s)', unreadable_s: 'Unreadable for (s)',
    battery_percent: 'Charge below (%)',
  },
};

/** @param {Threshold} item */
const groupOf = ({ name }) => Object.keys(GROUPS).find((group) => name in GROUPS[group]) ?? 'Other';

/** @param {Threshold} item */
const input = (item) => h('div', {}, field(GROUPS[groupOf(item)]?.[item.name] ?? title(item.name), h('input',
  { name: item.name, type: 'number', step: 'any', value: item.value, placeholder: item.default, min: item.min, max: item.max })),
h('span', { class: 'soft small' }, `${item.min}–${item.max}`));

/** @param {Threshold[]} items @param {boolean} editable */
const groups = (items, editable) => [...Object.keys(GROUPS), 'Other'].flatMap((group) => {
  const members = items.filter((item) => groupOf(item) === group);
  return members.length ? [h('h3', {}, group),
    h('fieldset', { class: 'fields', 'aria-label': group, disabled: !editable }, members.map(input))] : [];
});

/** @param {string} device @param {boolean} editable @param {boolean} open */
export function thresholds(device, editable, open) {
  const path = route`/devices/${device}/thresholds`;
  return h('details', { open }, h('summary', {}, device), loader(async () => {
    /** @type {Threshold[]} */
    let items = await list(path);
    const element = form(async (values) => {
      const changes = items.filter(({ name, value }) => values[name] !== String(value))
        .map(({ name }) => [name, values[name] ? Number(values[name]) : null]);
      if (changes.length === 0) return 'Nothing has changed.';
      items = (await call('PATCH', path, Object.fromEntries(changes))).items;
      for (const { name, value } of items) element[name].value = value;
      return 'Saved.';
    }, groups(items, editable), editable && h('div', { class: 'row' }, h('button', { class: 'primary' }, 'Save thresholds'),
      nothing('An empty field goes back to the value in the settings file.')));
    return element;
  }).element);
}
