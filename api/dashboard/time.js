// Times in the viewer's zone.

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** @param {Intl.DateTimeFormatOptions} options */
function formatter(options) {
  const format = new Intl.DateTimeFormat(undefined, { hourCycle: 'h23', ...options });
  return (/** @type {string | number} */ time) => format.format(new Date(time));
}

export const zone = new Intl.DateTimeFormat().resolvedOptions().timeZone;
export const hourMinute = formatter({ hour: '2-digit', minute: '2-digit' });
export const clock = formatter({ timeStyle: 'medium' });
export const monthDay = formatter({ month: 'short', day: 'numeric' });
export const dateTime = formatter({ year: 'numeric', month: 'short', day: 'numeric', hour: '2-digit',
  minute: '2-digit', second: '2-digit', timeZoneName: 'short' });

/** @param {number} ms */
export const iso = (ms) => new Date(ms).toISOString();

/** @param {number} ms */
export function duration(ms) {
  if (ms < 90 * SECOND) return `${Number((ms / SECOND).toFixed(ms < 10 * SECOND ? 1 : 0))} s`;
  if (ms < 90 * MINUTE) return `${Math.round(ms / MINUTE)} min`;
  return ms < 2 * DAY ? `${Number((ms / HOUR).toFixed(1))} h` : `${Math.round(ms / DAY)} days`;
}

/** @param {string} time @param {number} now */
export function ago(time, now) {
  const ms = now - Date.parse(time);
  return ms < 5 * SECOND ? 'just now' : `${duration(Math.round(ms / SECOND) * SECOND)} ago`;
}

/** As a date input holds it. @param {number} ms */
export const localDate = (ms) => iso(ms - new Date(ms).getTimezoneOffset() * MINUTE).slice(0, 10);

/** A day is not always 24 hours. @param {string} date @returns {[number, number]} */
export function daySpan(date) {
  const start = new Date(`${date}T00:00`);
  return [start.getTime(), new Date(start).setDate(start.getDate() + 1)];
}
