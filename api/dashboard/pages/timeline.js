// One day of one device: its trends, its signal, and what happened.
import { call, get, list, may, route } from '../api.js';
import { trendChart } from '../chart.js';
import { card, field, fill, form, h, loader, nothing, select, table } from '../dom.js';
import { gateway } from '../gateway.js';
import { MINUTE, SECOND, clock, daySpan, duration, iso, localDate } from '../time.js';
import { title } from '../words.js';
import { zoomView } from '../zoom.js';

const TRENDS = [['heart_rate_bpm', 'Heart rate (/min)'], ['sdnn_ms', 'Heart rate variability, SDNN (ms)'], ['spo2_percent', 'Oxygen, SpO₂ (%)']];
/** @type {[number, string][]} */
const LENGTHS = [[120, '2 minutes'], [300, '5 minutes'], [600, '10 minutes']];
const AROUND_MS = 4 * SECOND;
const PICKED_MS = 5 * MINUTE;
const ROWS_MOST = 200;

/** @param {string} text */
const tagsOf = (text) => text.split(',').map((tag) => tag.trim()).filter(Boolean);

/** @param {string} device @param {() => void} done */
const actions = (device, done) => h('div', { class: 'columns' },
  card('Make a recording', form(async ({ seconds, tags }) => {
    await call('POST', route`/devices/${device}/recordings`, { duration_s: Number(seconds), tags: tagsOf(tags) });
    done();
    return 'Recording.';
  }, h('div', { class: 'row bottom' }, field('Length', select({ name: 'seconds' }, LENGTHS)),
    field('Tags, split by commas', h('input', { name: 'tags' })), h('button', { class: 'primary' }, 'Start recording')))),
  card('Mark a symptom', form(async ({ note }) => {
    await call('POST', route`/devices/${device}/symptom`, note ? { note } : {});
    done();
    return 'Marked.';
  }, h('div', { class: 'row bottom' }, field('What was felt (optional)', h('input', { name: 'note' })), h('button', {}, 'Mark symptom')))));

/** @param {import('../types.js').Recording} recording */
const tagEditor = (recording) => form(async ({ tags }) => {
  await call('PATCH', route`/recordings/${recording.id}`, { tags: tagsOf(tags) });
  return 'Saved.';
}, h('div', { class: 'row tags' }, h('input', { name: 'tags', value: recording.tags.join(', '), 'aria-label': 'Tags' }), h('button', {}, 'Save tags')));

/** @param {import('../types.js').Recording} recording @param {() => void} done */
const stopper = (recording, done) => form(() => call('POST', route`/recordings/${recording.id}/stop`).then(done),
  h('div', { class: 'row' }, title(recording.state), h('button', {}, 'Stop')));

/** @typedef {ReturnType<typeof zoomView> | null} Zoom */

/** @param {Zoom} zoom @param {[number, number]} span */
function reveal(zoom, span) {
  zoom?.show(span);
  zoom?.element.querySelector('canvas')?.focus();
}

/**
 * The latest items, newest first, each with a button that shows its signal.
 * @template {{start: string, end: string | null}} Item
 * @param {Zoom} zoom @param {Item[]} items oldest first
 * @param {string[]} headings @param {(item: Item) => import('../dom.js').Child[]} cells
 */
function spans(zoom, items, headings, cells) {
  const rows = items.slice(-ROWS_MOST).reverse().map((item) => {
    const [start, end] = [Date.parse(item.start), item.end ? Date.parse(item.end) : gateway.now()];
    const onclick = () => reveal(zoom, [start - AROUND_MS, end + AROUND_MS]);
    return [zoom ? h('button', { onclick }, clock(start)) : clock(start), end > start && duration(end - start), ...cells(item)];
  });
  return [h('div', { class: 'long' }, table(['Time', 'Length', ...headings], rows, 'None on this day.')),
    items.length > ROWS_MOST && nothing(`Only ${ROWS_MOST} are listed.`)];
}

/** @param {import('../types.js').Visit} visit */
export function timelinePage({ root, identity, query, signal }) {
  const devices = gateway.devices;
  const device = devices.find(({ id }) => id === query.get('device')) ?? devices.find(({ state }) => state !== 'removed') ?? devices[0];
  if (!device) return fill(root, h('h1', {}, 'Timeline'), nothing('No device is set up.'));
  const today = localDate(gateway.now());
  const day = Number.isNaN(Date.parse(`${query.get('day')}T00:00`)) ? today : String(query.get('day'));
  const channel = (device.channels.find(({ name }) => name === query.get('channel')) ?? device.channels[0])?.name;
  const span = daySpan(day);
  const base = route`/devices/${device.id}`;
  const range = route`from=${iso(span[0])}&to=${iso(span[1])}`;
  const clinician = may(identity, 'clinician');
  const zoom = channel ? zoomView({ device: device.id, channel, whole: span, signal }) : null;

  /** @param {Record<string, string>} changes */
  const go = (changes) => { location.hash = `#/timeline?${new URLSearchParams({ device: device.id, day, ...changes })}`; };
  /** @param {string} name */
  const onchange = (name) => (/** @type {{target: HTMLInputElement}} */ { target }) => target.value && go({ [name]: target.value });
  /** @param {number} time */
  const pick = (time) => reveal(zoom, [time - PICKED_MS, time + PICKED_MS]);

  const trends = loader(() => Promise.all(TRENDS.map(async ([name, heading]) => trendChart(heading,
    await list(`${base}/trends?name=${name}&bucket=minute&limit=2000&${range}`), { span, joinMs: 10 * MINUTE, signal, pick }))));
  const episodes = loader(async () => spans(zoom, await list(`${base}/episodes?limit=1000&${range}`), ['Kind'],
    (episode) => [title(episode.kind)]));
  const gaps = loader(async () => spans(zoom,
    channel ? /** @type {import('../types.js').Gap[]} */ ((await get(`${base}/waveform?width=1&${range}` + route`&channel=${channel}`)).gaps) : [],
    ['Cause'], (gap) => [title(gap.cause)]));
  /** @type {ReturnType<typeof loader>} */
  const recordings = loader(async () => spans(zoom, (await list(route`/recordings?device=${device.id}&` + range)).reverse(), ['State', 'Tags'],
    (recording) => [clinician && recording.state === 'recording' ? stopper(recording, recordings.reload) : title(recording.state),
      clinician ? tagEditor(recording) : recording.tags.join(', ')]));

  fill(root, h('div', { class: 'row bottom spread' }, h('h1', {}, 'Timeline'), h('div', { class: 'row bottom' },
    field('Device', select({ onchange: onchange('device') }, devices.map(({ id }) => id), device.id)),
    device.channels.length > 1 && field('Channel', select({ onchange: onchange('channel') }, device.channels.map(({ name }) => name), channel)),
    h('div', { class: 'row bottom' }, h('button', { 'aria-label': 'The day before', onclick: () => go({ day: localDate(span[0] - 1) }) }, '←'),
    field('Day', h('input', { type: 'date', value: day, onchange: onchange('day') })),
    h('button', { 'aria-label': 'The day after', disabled: day >= today, onclick: () => go({ day: localDate(span[1]) }) }, '→')))),
  card('Trends', trends.element), zoom && card('Signal', zoom.element),
  h('div', { class: 'columns' }, card('Episodes', episodes.element), card('Gaps', gaps.element)),
  card('Recordings', recordings.element),
  clinician && day === today && !['removed', 'imported'].includes(device.state)
    && actions(device.id, () => [episodes, recordings].forEach((part) => part.reload())));
  gateway.on('change', signal, (change) => {
    if (change.device !== device.id) return;
    if (change.type === 'episode') [episodes, gaps].forEach((part) => part.reload());
    // Tags that are being typed must not be swept away.
    if (change.type === 'recording' && !recordings.element.querySelector('input:focus')) recordings.reload();
  });
  gateway.on('back', signal, () => [trends, episodes, gaps, recordings].forEach((part) => part.reload()));
}
