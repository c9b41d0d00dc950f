// Trends against time, and histograms.
import { begin, colour, keepDrawn } from './canvas.js';
import { h, nothing } from './dom.js';
import { DAY, HOUR, MINUTE, SECOND, clock, hourMinute, monthDay } from './time.js';

export const AXIS_PX = 44;
const HEIGHT_PX = 140;
const FOOT_PX = 20;
const TIME_STEPS = [200, SECOND, 2 * SECOND, 5 * SECOND, 15 * SECOND, MINUTE, 5 * MINUTE, 15 * MINUTE, HOUR,
  3 * HOUR, 6 * HOUR, 12 * HOUR, DAY, 7 * DAY, 28 * DAY, 91 * DAY];

/** @param {CanvasRenderingContext2D} pen @param {[number, number]} span @param {number} width @param {number} height */
export function drawTimeAxis(pen, [from, to], width, height) {
  const pxPerMs = (width - AXIS_PX) / (to - from);
  const step = TIME_STEPS.find((ms) => ms * pxPerMs >= 64) ?? TIME_STEPS[TIME_STEPS.length - 1];
  const offset = new Date(from).getTimezoneOffset() * MINUTE;
  /** @param {number} time */
  const words = (time) => {
    if (step >= DAY || (to - from > 1.5 * DAY && (time - offset) % DAY === 0)) return monthDay(time);
    return step >= MINUTE ? hourMinute(time) : clock(time);
  };
  pen.textAlign = 'center';
  for (let time = Math.ceil((from - offset) / step) * step + offset; time < to; time += step) {
    const x = AXIS_PX + (time - from) * pxPerMs;
    pen.fillStyle = colour('line');
    pen.fillRect(Math.round(x), 0, 1, height - FOOT_PX);
    pen.fillStyle = colour('soft');
    if (time % SECOND === 0 && x < width - 24) pen.fillText(words(time), x, height - 5);
  }
}

/**
 * Draws round values that take in the range, and returns where a value lies.
 * @param {CanvasRenderingContext2D} pen @param {number} least @param {number} most @param {number} width
 */
function drawValueAxis(pen, least, most, width) {
  const rough = Math.max(most - least, Math.abs(most) / 20, most === 0 ? 1 : 0) / 3;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const low = Math.floor(least / step);
  const high = Math.max(Math.ceil(most / step), low + 1);
  /** @param {number} value */
  const yOf = (value) => 8 + (HEIGHT_PX - FOOT_PX - 8) * (high - value / step) / (high - low);
  pen.textAlign = 'right';
  for (let i = low; i <= high; i++) {
    pen.fillStyle = colour('line');
    pen.fillRect(AXIS_PX, Math.round(yOf(i * step)), width, 1);
    pen.fillStyle = colour('soft');
    const value = Number((i * step).toPrecision(6));
    pen.fillText(value >= 10000 ? `${value / 1000}k` : String(value), AXIS_PX - 6, yOf(i * step) + 4);
  }
  return yOf;
}

/**
 * @param {string} heading @param {string} summary for those who cannot see it @param {AbortSignal} signal
 * @param {(pen: CanvasRenderingContext2D, width: number) => void} draw
 */
function plot(heading, summary, signal, draw) {
  const canvas = h('canvas', { role: 'img', 'aria-label': `${heading}: ${summary}` });
  const element = h('div', {}, h('div', { class: 'row spread' }, h('h3', {}, heading), h('span', { class: 'soft small' }, summary)), canvas);
  keepDrawn(element, signal, () => draw(begin(canvas, element.clientWidth, HEIGHT_PX), element.clientWidth));
  return element;
}

/**
 * The mean as a line, which breaks where values are missing, with the least and most behind it.
 * @param {string} heading @param {import('./types.js').Trend[]} trend
 * @param {{span: [number, number], joinMs: number, signal: AbortSignal, pick?: (time: number) => void}} options
 */
export function trendChart(heading, trend, { span, joinMs, signal, pick }) {
  if (trend.length === 0) return h('div', {}, h('h3', {}, heading), nothing('Not measured in this time.'));
  const least = Math.min(...trend.map((point) => point.least));
  const most = Math.max(...trend.map((point) => point.most));
  const [low, high] = [least, most].map((value) => Number(value.toPrecision(3)));
  const element = plot(heading, low === high ? `${low}` : `${low} to ${high}`, signal, (pen, width) => {
    drawTimeAxis(pen, span, width, HEIGHT_PX);
    const yOf = drawValueAxis(pen, least, most, width);
    pen.strokeStyle = pen.fillStyle = colour('accent');
    pen.lineWidth = 1.5;
    pen.beginPath();
    trend.forEach((point, i) => {
      const time = Date.parse(point.start);
      const x = AXIS_PX + (width - AXIS_PX - 2) * Math.max(time - span[0], 0) / (span[1] - span[0]);
      pen.globalAlpha = 0.25;
      pen.fillRect(x - 1.5, yOf(point.most), 3, yOf(point.least) - yOf(point.most));
      pen.globalAlpha = 1;
      if (i > 0 && time - Date.parse(trend[i - 1].start) <= joinMs) pen.lineTo(x, yOf(point.mean));
      else {
        pen.fillRect(x - 2, yOf(point.mean) - 2, 4, 4);
        pen.moveTo(x, yOf(point.mean));
      }
    });
    pen.stroke();
  });
  if (pick) {
    const canvas = /** @type {HTMLCanvasElement} */ (element.querySelector('canvas'));
    canvas.classList.add('measurable');
    canvas.addEventListener('click', ({ offsetX }) =>
      pick(span[0] + (span[1] - span[0]) * (offsetX - AXIS_PX) / (canvas.clientWidth - AXIS_PX)));
  }
  return element;
}

/**
 * @param {string} heading @param {{paced: number[], sensed: number[], firstBpm: number, binBpm: number}} bins
 * @param {AbortSignal} signal
 */
export function histogramChart(heading, { paced, sensed, firstBpm, binBpm }, signal) {
  const totals = paced.map((count, i) => count + sensed[i]);
  const beats = totals.reduce((sum, count) => sum + count, 0);
  if (beats === 0) return h('div', {}, h('h3', {}, heading), nothing('No beats counted.'));
  return plot(heading, `■ paced  □ sensed · ${beats.toLocaleString()} counted`, signal, (pen, width) => {
    const yOf = drawValueAxis(pen, 0, 100 * Math.max(...totals) / beats, width);
    const binPx = (width - AXIS_PX) / totals.length;
    pen.textAlign = 'center';
    pen.strokeStyle = colour('accent');
    totals.forEach((total, i) => {
      const x = AXIS_PX + binPx * i;
      const [pacedY, totalY] = [paced[i], total].map((count) => yOf(100 * count / beats));
      pen.fillStyle = colour('accent');
      pen.fillRect(x + 2, pacedY, binPx - 4, yOf(0) - pacedY);
      if (total > 0) pen.strokeRect(x + 2, totalY, binPx - 4, yOf(0) - totalY);
      pen.fillStyle = colour('soft');
      if (i % 2) pen.fillText(String(firstBpm + binBpm * i), x, HEIGHT_PX - 5);
    });
  });
}
