// What the gateway says now, shared by every page: its devices, its unresolved alerts, the live
// stream, and whether it can be reached at all.
import { get, list, send } from './api.js';

const POLL_MS = 2000;
const RETRY_MS = 1000;
// A gateway that hangs is as lost as one that refuses.
const LOST_AFTER_MS = 6000;

class Gateway extends EventTarget {
  id = '';
  /** @type {import('./types.js').Device[]} */
  devices = [];
  /** @type {import('./types.js').Alert[]} */
  alerts = [];
  /** Red alerts that ended before anyone acknowledged them. @type {import('./types.js').Alert[]} */
  missed = [];
  online = true;
  heardAt = 0;
  #clockOffsetMs = 0;
  #streamed = false;
  #asked = 0;
  #answered = 0;

  /** The time on the gateway's clock, which may differ from the viewer's. */
  now() {
    return Date.now() + this.#clockOffsetMs;
  }

  /**
   * Types: `state`; `back`, when changes may have been missed; and the stream's `change`, `signal`, `beat` and `marker`.
   * @param {string} type @param {AbortSignal} signal @param {(detail: any) => void} listener
   */
  on(type, signal, listener) {
    this.addEventListener(type, (event) => listener(/** @type {CustomEvent} */ (event).detail), { signal });
  }

  /** @param {string} type @param {unknown} [detail] */
  #tell(type, detail) {
    this.dispatchEvent(new CustomEvent(type, { detail }));
  }

  #lose() {
    this.online = false;
    this.#tell('state');
  }

  /** An answer that a later one has overtaken is dropped. */
  async refresh() {
    const turn = ++this.#asked;
    const answers = await Promise.all([get('/status'), list('/devices'), list('/alerts?state=open'),
      list('/alerts?state=acknowledged'), get('/alerts?state=resolved&acknowledged=false&severity=red')]).catch(() => null);
    if (turn < this.#answered) return;
    this.#answered = turn;
    if (!answers) return this.#lose();
    const [status, devices, open, acknowledged, missed] = answers;
    const back = !this.online;
    Object.assign(this, { id: status.gateway, devices, alerts: [...open, ...acknowledged], missed: missed.items,
      online: true, heardAt: Date.now() });
    this.#clockOffsetMs = Date.parse(status.time) - Date.now();
    this.#tell('state');
    if (back) this.#tell('back');
  }

  /** EventSource cannot send a token, so the stream is read here. @param {AbortSignal} signal */
  async #readStream(signal) {
    const stalled = new AbortController();
    const response = await send('GET', '/stream?signal=all',
      { signal: AbortSignal.any([signal, stalled.signal]) });
    if (this.#streamed) this.#tell('back');
    this.#streamed = true;
    const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
    for (let rest = ''; reader;) {
      const timer = setTimeout(() => stalled.abort(), 4 * LOST_AFTER_MS);
      const { value, done } = await reader.read().finally(() => clearTimeout(timer));
      if (done) return;
      const events = (rest + value).split('\n\n');
      rest = events.pop() ?? '';
      for (const event of events) {
        const type = /^event: ?(.*)$/m.exec(event)?.[1];
        const data = /^data: ?(.*)$/m.exec(event)?.[1];
        if (type && data) this.#tell(type, JSON.parse(data));
      }
    }
  }

  /** Keeps all this up to date until the signal is aborted. @param {AbortSignal} signal */
  async watch(signal) {
    await this.refresh();
    /** @param {() => Promise<unknown>} work @param {number} restMs */
    const repeat = async (work, restMs) => {
      while (!signal.aborted) {
        await work().catch(() => {});
        await new Promise((resolve) => setTimeout(resolve, restMs));
      }
    };
    repeat(async () => {
      const timer = setTimeout(() => this.#lose(), LOST_AFTER_MS - POLL_MS);
      await this.refresh();
      clearTimeout(timer);
    }, POLL_MS);
    repeat(() => this.#readStream(signal), RETRY_MS);
    // What a phone knew before it slept is not live.
    document.addEventListener('visibilitychange', () => {
      if (!document.hidden && Date.now() - this.heardAt > LOST_AFTER_MS) this.#lose();
      if (!document.hidden) this.refresh();
    }, { signal });
  }
}

export const gateway = new Gateway();
