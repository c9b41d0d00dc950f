// ECG paper: the grid, traces on it, and the labels of beats and markers.
import { colour } from './canvas.js';

export const PX_PER_MM = 4;
export const PX_PER_MS = 25 * PX_PER_MM / 1000;
export const LANE_PX = 30 * PX_PER_MM;
export const LABELS_PX = 10 * PX_PER_MM;
const GAINS_MM_PER_MV = [20, 10, 5, 2.5, 1, 0.5, 0.25, 0.1, 0.05, 0.02, 0.01];
const STANDARD_MM_PER_MV = 10;

/**
 * Unbroken signal, in millivolts. NaN is a missing sample.
 * @typedef {{start: number, end: number, mv: number[]}} Run
 * @typedef {{name: string, runs: Run[]}} Lane
 * @typedef {{time: number, text: string, row: number}} Label
 */

/** @param {import('./types.js').Waveform} waveform @returns {Lane} */
export const laneOf = (waveform) => ({
  name: waveform.channel,
  runs: waveform.segments.map((segment) => runOf(segment, waveform, segment.samples)),
});

/**
 * @param {{start: string, end: string}} span @param {{baseline: number, uv_per_count: number}} scale
 * @param {(number | null)[]} samples @returns {Run}
 */
export const runOf = (span, scale, samples) => ({
  start: Date.parse(span.start),
  end: Date.parse(span.end),
  mv: samples.map((sample) => ((sample ?? NaN) - scale.baseline) * scale.uv_per_count / 1000),
});

/** @param {import('./types.js').Beat} beat @returns {Label} */
export const beatLabel = (beat) => ({ time: Date.parse(beat.time), text: beat.class, row: 0 });

/** Atrial markers go above ventricular ones. @param {import('./types.js').Marker} marker @returns {Label} */
export const markerLabel = (marker) =>
  ({ time: Date.parse(marker.time), text: marker.kind.replace('_', ' '), row: marker.kind.startsWith('V') ? 1 : 0 });

/** The standard gain if the signal fits at it, and the level for the lane's middle. @param {Lane} lane */
export function fit(lane) {
  const sorted = Float32Array.from(lane.runs.flatMap((run) => run.mv).filter(Number.isFinite)).sort();
  if (sorted.length === 0) return { gain: STANDARD_MM_PER_MV, middle: 0 };
  // Pacing spikes are too brief to count.
  const low = sorted[Math.floor(sorted.length * 0.004)];
  const high = sorted[Math.floor(sorted.length * 0.996)];
  const gain = GAINS_MM_PER_MV.find((g) => g <= STANDARD_MM_PER_MV && (high - low) * g <= LANE_PX / PX_PER_MM);
  return { gain: gain ?? GAINS_MM_PER_MV[GAINS_MM_PER_MV.length - 1], middle: (low + high) / 2 };
}

/** @param {CanvasRenderingContext2D} pen @param {number} width @param {number} height */
export function drawGrid(pen, width, height) {
  pen.fillStyle = colour('paper');
  pen.fillRect(0, 0, width, height);
  for (const [name, step] of /** @type {const} */ ([['grid-fine', PX_PER_MM], ['grid-bold', 5 * PX_PER_MM]])) {
    pen.fillStyle = colour(name);
    for (let x = 0; x < width; x += step) pen.fillRect(x, 0, 1, height);
    for (let y = 0; y < height; y += step) pen.fillRect(0, y, width, 1);
  }
}

/**
 * The pen lifts at a gap, and wherever `xOf` goes back or gives NaN.
 * @param {CanvasRenderingContext2D} pen @param {Run[]} runs
 * @param {(time: number) => number} xOf @param {(mv: number) => number} yOf
 */
export function drawRuns(pen, runs, xOf, yOf) {
  pen.strokeStyle = colour('trace');
  pen.lineWidth = 1.3;
  pen.beginPath();
  let lastX = NaN;
  runs.forEach((run, index) => {
    if (index > 0 && Math.abs(run.start - runs[index - 1].end) > 2) lastX = NaN;
    run.mv.forEach((mv, i) => {
      const x = Number.isNaN(mv) ? NaN : xOf(run.start + (run.end - run.start) * i / run.mv.length);
      if (x >= lastX) pen.lineTo(x, yOf(mv));
      else if (!Number.isNaN(x)) pen.moveTo(x, yOf(mv));
      lastX = x;
    });
  });
  pen.stroke();
}

/** @param {number} index @param {{gain: number, middle: number}} scale */
export const laneY = (index, scale) => (/** @type {number} */ mv) => LABELS_PX + LANE_PX * (index + 0.5)
  - Math.max(-LANE_PX * 0.6, Math.min(LANE_PX * 0.6, (mv - scale.middle) * scale.gain * PX_PER_MM));

/** @param {CanvasRenderingContext2D} pen @param {string} text @param {number} x @param {number} y */
export function drawCaption(pen, text, x, y) {
  pen.textAlign = 'left';
  pen.fillStyle = colour('paper');
  pen.fillRect(x - 3, y - 12, pen.measureText(text).width + 6, 16);
  pen.fillStyle = colour('soft');
  pen.fillText(text, x, y);
}

/** @param {CanvasRenderingContext2D} pen @param {Label[]} labels @param {(time: number) => number} xOf */
export function drawLabels(pen, labels, xOf) {
  pen.fillStyle = colour('accent');
  pen.textAlign = 'center';
  for (const label of labels) pen.fillText(label.text, xOf(label.time), 15 + 16 * label.row);
}
