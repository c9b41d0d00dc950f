// One channel at any scale, from a day down to one beat. It redraws at once from what it holds,
// and then fetches the detail for the new view.
import { get, list, route } from './api.js';
import { begin, colour, keepDrawn } from './canvas.js';
import { AXIS_PX, drawTimeAxis } from './chart.js';
import { h, problem, update } from './dom.js';
import { beatLabel, drawLabels, drawRuns, laneOf, markerLabel } from './paper.js';
import { SECOND, clock, duration, iso } from './time.js';
import { title } from './words.js';

const HEIGHT_PX = 240;
const LEAST_MS = SECOND;
const SAMPLES_UP_TO_MS = 30 * SECOND;
const SETTLE_MS = 60;
const LABELS_FROM_PX_PER_S = 24;
const STEP = 4;

/**
 * @typedef {[number, number]} Span
 * @typedef {{span: Span, mv: number[], runs: import('./paper.js').Run[],
 *   bars: [number, number][], labels: import('./paper.js').Label[], gaps: import('./types.js').Gap[]}} Layer
 */

/** @param {string} device @param {string} channel @param {Span} span @param {number} width @returns {Promise<Layer>} */
async function fetchLayer(device, channel, span, width) {
  const range = route`from=${iso(span[0])}&to=${iso(span[1])}`;
  const path = route`/devices/${device}/waveform?channel=${channel}&` + range;
  if (span[1] - span[0] <= SAMPLES_UP_TO_MS) {
    const [waveform, beats, markers] = await Promise.all([get(path),
      ...['beats', 'markers'].map((kind) => list(route`/devices/${device}/${kind}?` + range))]);
    const { runs } = laneOf(waveform);
    const labels = markers.length ? markers.map(markerLabel) : beats.map(beatLabel);
    return { span, runs, mv: runs.flatMap((run) => run.mv), bars: [], labels, gaps: waveform.gaps };
  }
  /** @type {import('./types.js').Envelope} */
  const envelope = await get(`${path}&width=${Math.round(width)}`);
  /** @param {number | null} count */
  const mvOf = (count) => ((count ?? NaN) - envelope.baseline) * envelope.uv_per_count / 1000;
  const bars = envelope.min.map((least, i) => /** @type {Span} */ ([mvOf(least), mvOf(envelope.max[i])]));
  return { span, runs: [], mv: bars.flat().filter(Number.isFinite), bars, labels: [], gaps: envelope.gaps };
}

/** The time nearest to this one at which the layer has signal. @param {Layer | undefined} layer @param {number} time */
function nearestSignal(layer, time) {
  if (!layer) return time;
  const barMs = (layer.span[1] - layer.span[0]) / layer.bars.length;
  const times = [...layer.runs.map((run) => Math.max(run.start, Math.min(time, run.end))),
    ...layer.bars.flatMap(([least], i) => (Number.isNaN(least) ? [] : [layer.span[0] + barMs * (i + 0.5)]))];
  return times.sort((a, b) => Math.abs(a - time) - Math.abs(b - time))[0] ?? time;
}

/**
 * Shaded and named, so that missing signal is not read as a pause.
 * @param {CanvasRenderingContext2D} pen @param {import('./types.js').Gap[]} gaps @param {(time: number) => number} xOf
 */
function drawGaps(pen, gaps, xOf) {
  pen.textAlign = 'center';
  for (const gap of gaps) {
    const left = Math.max(xOf(Date.parse(gap.start)), AXIS_PX);
    const right = Math.min(xOf(Date.parse(gap.end)), pen.canvas.clientWidth);
    if (!(right > left)) continue;
    pen.fillStyle = colour('wash');
    pen.fillRect(left, 0, right - left, HEIGHT_PX - 20);
    pen.fillStyle = colour('soft');
    const cause = title(gap.cause);
    if (pen.measureText(cause).width < right - left) pen.fillText(cause, (left + right) / 2, HEIGHT_PX / 2);
  }
}

/** @param {CanvasRenderingContext2D} pen @param {Layer} layer @param {(time: number) => number} xOf */
function drawLayer(pen, layer, xOf) {
  const sorted = Float32Array.from(layer.mv).sort();
  const spare = layer.bars.length ? Math.floor(sorted.length / 100) : 0;
  const low = sorted[spare] ?? 0;
  const high = Math.max(sorted[sorted.length - 1 - spare] ?? 0, low + 1);
  /** @param {number} mv */
  const yOf = (mv) => 40 + (HEIGHT_PX - 68) * Math.max(0, Math.min(1, (high - mv) / (high - low)));
  pen.textAlign = 'right';
  pen.fillStyle = colour('soft');
  for (const mv of sorted.length ? [low, high] : []) pen.fillText(String(Number(mv.toFixed(Math.abs(mv) < 100 ? 1 : 0))), AXIS_PX - 6, yOf(mv) + 4);
  pen.fillText('mV', AXIS_PX - 6, HEIGHT_PX / 2);
  pen.save();
  pen.beginPath();
  pen.rect(AXIS_PX, 0, pen.canvas.width, HEIGHT_PX);
  pen.clip();
  drawGaps(pen, layer.gaps, xOf);
  pen.fillStyle = colour('soft');
  const barPx = (xOf(layer.span[1]) - xOf(layer.span[0])) / layer.bars.length;
  layer.bars.forEach(([least, most], i) =>
    pen.fillRect(xOf(layer.span[0]) + barPx * i, yOf(most), barPx + 0.3, Math.max(yOf(least) - yOf(most), 1)));
  drawRuns(pen, layer.runs, xOf, yOf);
  if (xOf(SECOND) - xOf(0) >= LABELS_FROM_PX_PER_S) drawLabels(pen, layer.labels, xOf);
  pen.restore();
}

/**
 * @param {HTMLCanvasElement} canvas @param {(factor: number, x: number) => void} zoomAt
 * @param {(px: number) => void} drag
 */
function followPointer(canvas, zoomAt, drag) {
  let dragX = NaN;
  canvas.addEventListener('wheel', (event) => {
    // Until the signal is chosen, the wheel scrolls the page.
    if (document.activeElement !== canvas && !event.ctrlKey) return;
    event.preventDefault();
    zoomAt(Math.exp(event.deltaY / 250), event.offsetX);
  }, { passive: false });
  canvas.addEventListener('dblclick', (event) => zoomAt(1 / 8, event.offsetX));
  canvas.addEventListener('pointerdown', (event) => { dragX = event.clientX; });
  canvas.addEventListener('pointermove', (event) => {
    if (event.buttons && Number.isFinite(dragX)) drag(dragX - event.clientX);
    dragX = event.buttons ? event.clientX : NaN;
  });
}

/** @param {{device: string, channel: string, whole: Span, signal: AbortSignal}} subject */
export function zoomView({ device, channel, whole, signal }) {
  const canvas = h('canvas', { class: 'pannable', tabindex: 0, role: 'img',
    'aria-label': `Signal of ${channel}. Plus and minus zoom, and the arrows move.` });
  const caption = h('span', { class: 'soft small', role: 'status' });
  let view = whole, timer = 0;
  /** @type {Layer[]} the whole, then the latest detail */
  const layers = [];
  const plotPx = () => element.clientWidth - AXIS_PX;
  /** @param {number} x */
  const timeAt = (x) => view[0] + (view[1] - view[0]) * (x - AXIS_PX) / plotPx();

  const shownLayer = () => layers.findLast(({ span }) => span[0] < view[1] && span[1] > view[0]
    && span[1] - span[0] >= (view[1] - view[0]) / STEP);

  function draw() {
    const pen = begin(canvas, element.clientWidth, HEIGHT_PX);
    drawTimeAxis(pen, view, element.clientWidth, HEIGHT_PX);
    const layer = shownLayer();
    if (layer) drawLayer(pen, layer, (time) => AXIS_PX + plotPx() * (time - view[0]) / (view[1] - view[0]));
    const settled = layer?.span === view;
    canvas.ariaBusy = String(!settled);
    update(caption, [`From ${clock(view[0])}`, duration(view[1] - view[0]),
      settled && layer.mv.length === 0 && (layer.gaps.some((gap) => gap.cause === 'removed') ? 'signal removed' : 'no signal')].filter(Boolean).join(' · '));
  }

  /** @param {Span} span */
  function show([from, to]) {
    const length = Math.max(LEAST_MS, Math.min(to - from, whole[1] - whole[0]));
    const start = Math.max(whole[0], Math.min((from + to - length) / 2, whole[1] - length));
    const wanted = view = [start, start + length];
    draw();
    clearTimeout(timer);
    timer = setTimeout(() => fetchLayer(device, channel, wanted, plotPx()).then((layer) => {
      if (wanted !== view && layers.length) return;
      if (length === whole[1] - whole[0]) layers.length = 0;
      layers[Math.min(layers.length, 1)] = layer;
      draw();
    }, (error) => update(caption, problem(error))), SETTLE_MS);
  }

  /** @param {number} factor @param {number} [about] */
  const zoom = (factor, about = (view[0] + view[1]) / 2) =>
    show([about + (view[0] - about) * factor, about + (view[1] - about) * factor]);
  /** @param {number} part of the view */
  const pan = (part) => show([view[0] + (view[1] - view[0]) * part, view[1] + (view[1] - view[0]) * part]);
  // A day may hold only minutes of signal, which zooming on the middle would miss.
  function zoomIn() {
    const middle = nearestSignal(shownLayer(), (view[0] + view[1]) / 2);
    const half = (view[1] - view[0]) / STEP / 2;
    show([middle - half, middle + half]);
  }
  /** @type {[string, string, () => void][]} */
  const controls = [['Zoom in', '+', zoomIn], ['Zoom out', '-', () => zoom(STEP)],
    ['Earlier', 'ArrowLeft', () => pan(-0.5)], ['Later', 'ArrowRight', () => pan(0.5)], ['Whole day', 'Home', () => show(whole)]];

  canvas.addEventListener('keydown', (event) => {
    const control = controls.find(([, key]) => key === event.key);
    if (control) event.preventDefault();
    control?.[2]();
  });
  followPointer(canvas, (factor, x) => zoom(factor, timeAt(x)), (px) => pan(px / plotPx()));
  const element = h('div', { class: 'stack' }, h('div', { class: 'row spread' },
    h('div', { class: 'row' }, controls.map(([label, , onclick]) => h('button', { type: 'button', onclick }, label))), caption), canvas,
  h('p', { class: 'soft small' }, 'Drag to move, double-click to look closer, or pick a time in a trend or a list.'));
  keepDrawn(element, signal, () => show(view));
  return { element, show };
}
