// A live trace that sweeps across the paper, as on a bedside monitor.
import { begin } from './canvas.js';
import { h, update } from './dom.js';
import { gateway } from './gateway.js';
import * as paper from './paper.js';

const ERASED_MS = 350;
const STALE_MS = 3000;
// The pen runs this far behind the newest sample, so that it moves evenly between packets.
const LAG_MS = 700;
const KEPT_MS = 14000;
const REFIT_MS = 3000;
const FRAME_MS = 50;

/** @param {string} device @param {AbortSignal} signal */
export function sweep(device, signal) {
  const canvas = h('canvas', { role: 'img', 'aria-label': `Live signal of ${device}` });
  const veil = h('div', { class: 'veil', role: 'status' });
  const element = h('div', { class: 'paper stale' }, canvas, veil);
  /** @type {paper.Lane[]} */
  let lanes = [];
  /** @type {{beat: paper.Label[], marker: paper.Label[]}} */
  const labels = { beat: [], marker: [] };
  /** @type {ReturnType<typeof paper.fit>[]} */
  let scales = [];
  let newest = 0, pen = 0, heardAt = -Infinity, drawnAt = 0, fittedAt = -Infinity;

  gateway.on('signal', signal, (/** @type {import('./types.js').Signal} */ piece) => {
    if (piece.device !== device) return;
    const end = Date.parse(piece.end);
    const kept = end < newest ? [] : lanes;
    newest = end;
    heardAt = performance.now();
    lanes = piece.channels.map((channel, i) => ({
      name: channel.name,
      runs: [...kept[i]?.runs.filter((run) => run.end > end - KEPT_MS) ?? [], paper.runOf(piece, channel, channel.samples)],
    }));
  });
  for (const [type, labelOf] of /** @type {const} */ ([['beat', paper.beatLabel], ['marker', paper.markerLabel]])) {
    gateway.on(type, signal, (mark) => {
      if (mark.device !== device) return;
      labels[type] = [...labels[type].filter((label) => label.time > newest - KEPT_MS), labelOf(mark)];
    });
  }

  function draw() {
    const now = performance.now();
    const live = gateway.online && now - heardAt < STALE_MS;
    element.classList.toggle('stale', !live);
    veil.hidden = live;
    update(veil, gateway.online ? 'Not live: no signal is arriving' : 'Not live: no connection to the gateway');
    const behind = newest - LAG_MS - pen;
    pen = Math.abs(behind) > 2 * LAG_MS ? newest - LAG_MS : Math.min(newest, pen + (now - drawnAt) * (1 + behind / 5000));
    drawnAt = now;
    if (now - fittedAt > REFIT_MS || scales.length !== lanes.length) [scales, fittedAt] = [lanes.map(paper.fit), now];

    const width = element.clientWidth;
    const height = paper.LABELS_PX + paper.LANE_PX * Math.max(lanes.length, 1);
    const context = begin(canvas, width, height);
    const spanMs = width / paper.PX_PER_MS;
    /** @param {number} time */
    const xOf = (time) => (time > pen || time < pen - spanMs + ERASED_MS ? NaN : time % spanMs * paper.PX_PER_MS);
    paper.drawGrid(context, width, height);
    lanes.forEach((lane, i) => {
      const off = Number.isNaN(lane.runs.at(-1)?.mv.at(-1));
      paper.drawCaption(context, `${lane.name} · ${scales[i].gain} mm/mV · 25 mm/s${off ? ' · electrode off' : ''}`, 8, paper.LABELS_PX + paper.LANE_PX * i + 6);
    });
    lanes.forEach((lane, i) => paper.drawRuns(context, lane.runs, xOf, paper.laneY(i, scales[i])));
    paper.drawLabels(context, labels.marker.length ? labels.marker : labels.beat, xOf);
  }

  const timer = setInterval(() => document.hidden || draw(), FRAME_MS);
  signal.addEventListener('abort', () => clearInterval(timer));
  return element;
}
