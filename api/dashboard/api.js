// Calls to the gateway's public API. The token lives only as long as the tab.

const PREFIX = 'api/v1';
const TOKEN_KEY = 'pacegate-token';
const TIMEOUT_MS = 20000;
const PAGES_MOST = 20;

export class Problem extends Error {
  /** @param {number} status 0 when the gateway did not answer @param {string} detail */
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }
}

export const token = {
  get: () => sessionStorage.getItem(TOKEN_KEY),
  /** @param {string | null} value */
  set(value) {
    if (value) sessionStorage.setItem(TOKEN_KEY, value);
    else sessionStorage.removeItem(TOKEN_KEY);
  },
};

/**
 * Builds a path in which every value is escaped: route`/devices/${id}`.
 * @param {TemplateStringsArray} parts @param {...(string | number)} values
 */
export const route = (parts, ...values) =>
  parts.reduce((path, part, i) => path + encodeURIComponent(values[i - 1]) + part);

/**
 * @param {string} method @param {string} path
 * @param {{body?: unknown, signal?: AbortSignal}} [options]
 */
export async function send(method, path, { body, signal = AbortSignal.timeout(TIMEOUT_MS) } = {}) {
  const sentToken = token.get();
  const headers = new Headers(sentToken ? { Authorization: `Bearer ${sentToken}` } : {});
  if (body !== undefined) headers.set('Content-Type', 'application/json');
  const response = await fetch(PREFIX + path, { method, headers, signal, body: JSON.stringify(body) })
    .catch(() => { throw new Problem(0, 'The gateway does not answer.'); });
  if (response.ok) return response;
  if (response.status === 401 && sentToken && sentToken === token.get()) {
    token.set(null);
    dispatchEvent(new Event('signedout'));
  }
  const problem = await response.json().catch(() => ({ detail: response.statusText }));
  throw new Problem(response.status, problem.detail);
}

/** @param {string} method @param {string} path @param {unknown} [body] @returns {Promise<any>} */
export async function call(method, path, body) {
  const response = await send(method, path, { body });
  return response.status === 204 ? null : response.json();
}

/** @param {string} path */
export const get = (path) => call('GET', path);

/** A list's items, through all its pages. @param {string} path @returns {Promise<any[]>} */
export async function list(path) {
  const items = [];
  for (let after = '', count = 0; count < PAGES_MOST; count++) {
    const page = await get(path + after);
    items.push(...page.items);
    if (!page.next) break;
    after = (path.includes('?') ? '&' : '?') + route`after=${page.next}`;
  }
  return items;
}

/** A link cannot carry the token, so the file is fetched first. @param {string} path @param {string} name */
export async function download(path, name) {
  const link = document.createElement('a');
  link.href = URL.createObjectURL(await (await send('GET', path)).blob());
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), TIMEOUT_MS);
}

const ROLES = ['viewer', 'clinician', 'admin'];

/** @param {import('./types.js').Identity} identity @param {import('./types.js').Role} role */
export const may = (identity, role) => ROLES.indexOf(identity.role) >= ROLES.indexOf(role);
