// An alert's strip at 25 mm/s, with calipers for the pointer and the keyboard.
import { begin, colour, keepDrawn } from './canvas.js';
import { h, nothing, update } from './dom.js';
import * as paper from './paper.js';
import { SECOND, clock } from './time.js';
import { title } from './words.js';

const MARGIN_PX = 15 * paper.PX_PER_MM;
const FOOT_PX = 5 * paper.PX_PER_MM;
const KEY_STEP_MS = 10;
const HINT = 'Calipers: click or tap two points. By keyboard, ← and → move one leg, faster with Shift, and Enter changes leg.';

/**
 * @param {CanvasRenderingContext2D} pen @param {(mv: number) => number} yOf
 * @param {{gain: number, middle: number}} scale
 */
function drawCalibration(pen, yOf, scale) {
  const [low, high] = [yOf(scale.middle - 0.5), yOf(scale.middle + 0.5)];
  pen.beginPath();
  for (const [x, y] of [[8, low], [20, low], [20, high], [40, high], [40, low], [52, low]]) pen.lineTo(x, y);
  pen.stroke();
}

/** @param {import('./types.js').Strip} strip @param {number} onset @param {AbortSignal} signal */
export function stripView(strip, onset, signal) {
  const lanes = strip.channels.map(paper.laneOf).filter((lane) => lane.runs.length > 0);
  if (lanes.length === 0) return nothing('No signal was recorded at that time.');
  const [from, to] = [Date.parse(strip.from), Date.parse(strip.to)];
  const scales = lanes.map(paper.fit);
  const width = MARGIN_PX + (to - from) * paper.PX_PER_MS;
  const height = paper.LABELS_PX + paper.LANE_PX * lanes.length + FOOT_PX;
  /** @param {number} time */
  const xOf = (time) => MARGIN_PX + (time - from) * paper.PX_PER_MS;
  const canvas = h('canvas', { class: 'measurable', role: 'img', 'aria-label': 'The signal around the alert' });
  const scroller = h('div', { class: 'paper scroll', tabindex: 0, role: 'group', 'aria-label': 'Strip with calipers' }, canvas);
  const reading = h('strong', { role: 'status' });
  /** @type {number[]} */
  let legs = [];

  function draw() {
    const pen = begin(canvas, width, height);
    paper.drawGrid(pen, width, height);
    for (const gap of strip.channels[0].gaps) {
      const [start, end] = [Math.max(Date.parse(gap.start), from), Date.parse(gap.end)];
      if (end - start > SECOND) paper.drawCaption(pen, `No signal: ${title(gap.cause).toLowerCase()}`, xOf(start) + 8, height / 2);
    }
    lanes.forEach((lane, i) => {
      paper.drawRuns(pen, lane.runs, xOf, paper.laneY(i, scales[i]));
      drawCalibration(pen, paper.laneY(i, scales[i]), scales[i]);
    });
    paper.drawLabels(pen, strip.markers.length ? strip.markers.map(paper.markerLabel) : strip.beats.map(paper.beatLabel), xOf);
    for (let time = Math.ceil(from / SECOND) * SECOND; time < to; time += 3 * SECOND) {
      paper.drawCaption(pen, clock(time), xOf(time), height - 5);
    }
    lanes.forEach((lane, i) => {
      for (let x = 8; x < width; x += 900) {
        paper.drawCaption(pen, `${lane.name} · ${scales[i].gain} mm/mV`, x, paper.LABELS_PX + paper.LANE_PX * i + 14);
      }
    });
    paper.drawCaption(pen, '▲ onset', xOf(onset) - 5, height - FOOT_PX - 4);
    pen.fillStyle = colour('accent');
    for (const leg of legs) pen.fillRect(xOf(leg) - 1, paper.LABELS_PX, 2, height);
    const ms = Math.round(Math.abs(legs[1] - legs[0]));
    update(reading, ms > 0 && `${ms} ms · ${Math.round(60000 / ms)} /min`);
  }

  canvas.addEventListener('click', (event) => {
    legs = [...legs.length === 1 ? legs : [], from + (event.offsetX - MARGIN_PX) / paper.PX_PER_MS];
    draw();
  });
  scroller.addEventListener('keydown', (event) => {
    const direction = { ArrowLeft: -1, ArrowRight: 1, Enter: 0 }[event.key];
    if (direction === undefined) return;
    event.preventDefault();
    legs = [legs[0] ?? onset, legs[1] ?? legs[0] ?? onset];
    if (direction === 0) legs.reverse();
    legs[1] = Math.max(from, Math.min(to, legs[1] + direction * KEY_STEP_MS * (event.shiftKey ? 20 : 1)));
    const x = xOf(legs[1]);
    scroller.scrollLeft = Math.min(Math.max(scroller.scrollLeft, x - scroller.clientWidth + MARGIN_PX), x - MARGIN_PX);
    draw();
  });
  keepDrawn(scroller, signal, () => {
    draw();
    scroller.scrollLeft ||= xOf(onset) - scroller.clientWidth / 3;
  });
  return h('div', { class: 'stack' }, scroller,
    h('div', { class: 'row spread' }, h('span', { class: 'soft small' }, `25 mm/s. ${HINT}`), reading));
}
