// An alert's strip at 25 mm/s, with calipers for the pointer and the keyboard.
import { begin, colour, keepDrawn } from './canvas.js';
import { fill, h, nothing, update } from './dom.js';
import * as paper from './paper.js';
import { MINUTE, SECOND, clock } from './time.js';
import { title } from './words.js';

const MARGIN_PX = 15 * paper.PX_PER_MM;
const FOOT_PX = 5 * paper.PX_PER_MM;
const KEY_STEP_MS = 10;
const CAPTION_EVERY_PX = 300;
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

/** Everything but the calipers. @param {CanvasRenderingContext2D} pen @param {Sheet} sheet */
function drawSheet(pen, { strip, lanes, scales, onset, from, to, width, height, xOf }) {
  paper.drawGrid(pen, width, height);
  for (const gap of strip.channels[0].gaps) {
    const [start, end] = [Math.max(Date.parse(gap.start), from), Date.parse(gap.end)];
    if (end - start > SECOND) paper.drawCaption(pen, `No signal: ${title(gap.cause).toLowerCase()}`, xOf(start) + 8, height / 2);
  }
  for (let time = Math.ceil(from / SECOND) * SECOND; time < to; time += 2 * SECOND) {
    paper.drawCaption(pen, `▏${clock(time)}`, xOf(time), height - 5);
  }
  paper.drawCaption(pen, '▲ onset', xOf(onset) - 5, height - FOOT_PX - 4);
  lanes.forEach((lane, i) => {
    for (let x = 8; x < width; x += CAPTION_EVERY_PX) {
      paper.drawCaption(pen, `${lane.name} · ${scales[i].gain} mm/mV`, x, paper.LABELS_PX + paper.LANE_PX * i + 8);
    }
  });
  lanes.forEach((lane, i) => {
    paper.drawRuns(pen, lane.runs, xOf, paper.laneY(i, scales[i]));
    drawCalibration(pen, paper.laneY(i, scales[i]), scales[i]);
  });
  paper.drawLabels(pen, strip.markers.length ? strip.markers.map(paper.markerLabel) : strip.beats.map(paper.beatLabel), xOf);
}

/** @typedef {ReturnType<typeof layOut>} Sheet */

/** @param {import('./types.js').Strip} strip @param {number} onset */
function layOut(strip, onset) {
  const lanes = strip.channels.map(paper.laneOf).filter((lane) => lane.runs.length > 0);
  const [from, to] = [Date.parse(strip.from), Date.parse(strip.to)];
  return { strip, onset, lanes, from, to, scales: lanes.map(paper.fit),
    width: MARGIN_PX + (to - from) * paper.PX_PER_MS,
    height: paper.LABELS_PX + paper.LANE_PX * lanes.length + FOOT_PX,
    xOf: (/** @type {number} */ time) => MARGIN_PX + (time - from) * paper.PX_PER_MS };
}

/** `show` may be called again as the strip grows: the calipers and the view stay. @param {AbortSignal} signal */
export function stripView(signal) {
  const canvas = h('canvas', { class: 'measurable', role: 'img', 'aria-label': 'The signal around the alert' });
  const scroller = h('div', { class: 'paper scroll', tabindex: 0, role: 'group', 'aria-label': 'Strip with calipers' }, canvas);
  const reading = h('strong', { class: 'reading', role: 'status' });
  const element = h('div', { class: 'stack' }, nothing('Loading…'));
  /** @type {Sheet} */
  let sheet;
  /** @type {number[]} */
  let legs = [];

  function draw() {
    if (!sheet) return;
    const pen = begin(canvas, sheet.width, sheet.height);
    drawSheet(pen, sheet);
    pen.fillStyle = colour('accent');
    for (const leg of legs) pen.fillRect(sheet.xOf(leg) - 1, paper.LABELS_PX, 2, sheet.height);
    const ms = Math.round(Math.abs(legs[1] - legs[0]));
    update(reading, ms > 0 && `${ms} ms · ${Math.round(MINUTE / ms)} /min`);
  }

  /** @param {import('./types.js').Strip} strip @param {number} onset */
  function show(strip, onset) {
    sheet = layOut(strip, onset);
    if (sheet.lanes.length === 0) {
      const removed = strip.channels.some((channel) => channel.gaps.some((gap) => gap.cause === 'removed'));
      return update(element, nothing(removed ? 'The signal of that time has been removed.' : 'No signal is stored for that time.'));
    }
    draw();
    if (element.contains(scroller)) return;
    fill(element, scroller, h('div', { class: 'row spread' }, reading, h('span', { class: 'soft small' }, `25 mm/s. ${HINT}`)));
    scroller.scrollLeft = sheet.xOf(onset) - scroller.clientWidth / 3;
  }

  canvas.addEventListener('click', (event) => {
    legs = [...legs.length === 1 ? legs : [], sheet.from + (event.offsetX - MARGIN_PX) / paper.PX_PER_MS];
    draw();
  });
  scroller.addEventListener('keydown', (event) => {
    const direction = { ArrowLeft: -1, ArrowRight: 1, Enter: 0 }[event.key];
    if (direction === undefined) return;
    event.preventDefault();
    legs = [legs[0] ?? sheet.onset, legs[1] ?? legs[0] ?? sheet.onset];
    if (direction === 0) legs.reverse();
    const step = direction * KEY_STEP_MS * (event.shiftKey ? 20 : 1);
    legs[1] = Math.max(sheet.from, Math.min(sheet.to, legs[1] + step));
    const x = sheet.xOf(legs[1]);
    scroller.scrollLeft = Math.min(Math.max(scroller.scrollLeft, x - scroller.clientWidth + MARGIN_PX), x - MARGIN_PX);
    draw();
  });
  keepDrawn(scroller, signal, draw);
  return { element, show };
}
