// Programming in three steps: the values, the difference to confirm, and the read-back.
import { call, get, route } from '../api.js';
import { field, fill, form, h, loader, nothing, select, table } from '../dom.js';
import { clock } from '../time.js';
import { title } from '../words.js';

/**
 * @typedef {import('../types.js').Range} Range
 * @typedef {import('../types.js').ProgrammingRequest} ProgrammingRequest
 */

const POLL_MS = 300;

/** A setting's title, without the unit that its values show. @param {string} name */
export const settingTitle = (name) => title(name).replace(/ \(.*\)$/, '');

/** @param {string | number | null | undefined} value @param {string} name @param {Range[]} ranges */
export function withUnit(value, name, ranges) {
  const unit = ranges.find((range) => range.name === name)?.unit;
  return typeof value === 'number' && unit ? `${value} ${unit === 'ohm' ? 'Ω' : unit}` : String(value ?? '—');
}

/** @param {Range} range @param {string | number} value */
function input(range, value) {
  const { name, words, min, max } = range;
  const control = min === null ? select({ name }, words, value) : h('input', { name, value, required: true,
    ...words.length ? {} : { type: 'number', min, max, step: range.step || 'any' } });
  const label = field(settingTitle(name), control);
  label.append(h('span', { class: 'range' }, min !== null && [...words, `${min}–${withUnit(max, name, [range])}`].join(' or ')));
  return label;
}

/** @param {ProgrammingRequest} request @param {Range[]} ranges */
const differences = (request, ranges) => table(['Setting', 'Before', 'New', ...request.read_back ? ['Read back'] : []],
  request.difference.map(({ name, from, to }) => [settingTitle(name),
    ...[from, to, ...request.read_back ? [request.read_back[name]] : []].map((value) => withUnit(value, name, ranges))]), 'Nothing differs.');

/** @param {string} base the device's path @param {() => void} changed @param {AbortSignal} signal */
export function programmer(base, changed, signal) {
  const { element, reload } = loader(async () => {
    const { enabled, trouble, presets, ranges } = await get(`${base}/programming`);
    if (!enabled) return nothing('Programming is off for this device. The gateway only reads from it.');
    if (trouble) return [nothing(trouble), h('div', {}, h('button', { onclick: () => reload() }, 'Try again'))];
    return editor(await get(`${base}/settings`), ranges, presets);
  });

  /** @param {import('../types.js').Settings} settings @param {Range[]} ranges @param {({name: string} | string)[]} presets */
  function editor(settings, ranges, presets) {
    const fields = ranges.map((range) => h('fieldset', {}, input(range, settings[range.name])));
    const grid = h('div', { class: 'fields', onchange: () => showMode() }, fields);
    function showMode() {
      const mode = /** @type {HTMLSelectElement} */ (grid.querySelector('[name=mode]')).value;
      ranges.forEach((range, i) => { fields[i].hidden = fields[i].disabled = range.name !== 'mode' && !range.modes.includes(mode); });
    }
    showMode();
    /** @param {unknown} body */
    const propose = async (body) => review(await call('POST', `${base}/programming`, body), ranges);
    return [
      form((values) => propose({ settings: Object.fromEntries(Object.entries(values)
        .filter(([name, text]) => text !== String(settings[name]))
        .map(([name, text]) => [name, Number.isNaN(Number(text)) ? text.trim() : Number(text)])) }),
      grid, h('div', {}, h('button', { class: 'primary' }, 'Review changes'))),
      form(({ preset }, button) => propose(button === 'preset' ? { preset } : { [button]: true }), h('div', { class: 'row bottom' },
        field('Preset', select({ name: 'preset' }, presets.map((preset) => (typeof preset === 'string' ? preset : preset.name)))),
        h('button', { value: 'preset' }, 'Review preset'), h('button', { value: 'previous' }, 'Review previous settings'),
        h('button', { value: 'emergency', class: 'danger' }, 'Emergency VVI…'))),
    ];
  }

  /** @param {ProgrammingRequest} request @param {Range[]} ranges */
  function review(request, ranges) {
    const notice = h('p', { class: 'notice', tabindex: -1 }, `Nothing has been sent yet. Confirm by ${clock(request.expires)}.`);
    const unlisted = request.kind === 'emergency' && nothing('The pacemaker also returns its other settings to their nominal values.');
    fill(element, notice, differences(request, ranges), unlisted, form(async () => {
      let result = await call('POST', route`/programming/${request.id}/confirm`);
      fill(notice, 'Sent. Waiting for the pacemaker…');
      while (result.state === 'sending' && !signal.aborted) {
        await new Promise((resolve) => setTimeout(resolve, POLL_MS));
        result = await get(route`/programming/${request.id}`);
      }
      report(result, ranges);
    }, h('div', { class: 'row' }, h('button', { class: 'primary' }, 'Confirm and program'), h('button', { type: 'button', onclick: reload }, 'Cancel'))));
    notice.focus();
  }

  /** @param {ProgrammingRequest} result @param {Range[]} ranges */
  function report(result, ranges) {
    const applied = result.state === 'applied';
    const notice = h('p', { class: applied ? 'notice' : 'notice red', tabindex: -1 },
      applied ? 'The pacemaker reports the new settings.' : `▲ ${title(result.state)}: ${result.reason}`);
    fill(element, notice, differences(result, ranges), h('div', {}, h('button', { onclick: reload }, 'Done')));
    notice.focus();
    changed();
  }

  return element;
}
