// What every drawing shares: a sharp canvas, the page's colours, and redrawing when either changes.

// Safari on a phone leaves a larger canvas blank.
const PIXELS_MOST = 16e6;

/** @param {string} name of a variable in style.css */
export const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

/** Sizes and clears the canvas. @param {HTMLCanvasElement} canvas @param {number} width @param {number} height */
export function begin(canvas, width, height) {
  const scale = Math.min(devicePixelRatio, 2, Math.sqrt(PIXELS_MOST / (width * height)));
  if (canvas.width !== Math.round(width * scale) || canvas.height !== Math.round(height * scale)) {
    canvas.width = Math.round(width * scale);
    canvas.height = Math.round(height * scale);
    canvas.style.width = `${width}px`;
    canvas.style.height = `${height}px`;
  }
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext('2d'));
  pen.setTransform(scale, 0, 0, scale, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.font = '12px system-ui, sans-serif';
  pen.lineJoin = 'round';
  pen.lineWidth = 1;
  pen.textAlign = 'left';
  return pen;
}

/**
 * Draws once the element has a width, and again when that or the colour scheme changes.
 * @param {HTMLElement} element @param {AbortSignal} signal @param {() => void} draw
 */
export function keepDrawn(element, signal, draw) {
  let width = 0;
  const observer = new ResizeObserver(() => {
    if (element.clientWidth > 0 && element.clientWidth !== width) requestAnimationFrame(draw);
    width = element.clientWidth;
  });
  observer.observe(element);
  signal.addEventListener('abort', () => observer.disconnect());
  matchMedia('(prefers-color-scheme: dark)').addEventListener('change', draw, { signal });
}
