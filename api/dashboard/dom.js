// Building the page. Strings only ever become text nodes, so nothing a user typed can be markup.

/** @typedef {Node | string | null | undefined | false} Child */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, unknown>} [attributes] `on...` are listeners; false and null are left out
 * @param {...(Child | Child[])} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') element.addEventListener(name.slice(2), (event) => value(event));
    else if (value !== false && value != null) element.setAttribute(name, value === true ? '' : String(value));
  }
  fill(element, ...children);
  return element;
}

/** @param {Element} element @param {...(Child | Child[])} children */
export function fill(element, ...children) {
  element.replaceChildren(.../** @type {(Node | string)[]} */ (children.flat().filter(Boolean)));
}

/**
 * As fill, but leaves alone what would look the same, so that a refresh does not take the focus.
 * @param {Element} element @param {...(Child | Child[])} children
 */
export function update(element, ...children) {
  const next = /** @type {Element} */ (element.cloneNode());
  fill(next, ...children);
  if (!next.isEqualNode(element)) element.replaceChildren(...next.childNodes);
}

/** @param {string} title @param {...(Child | Child[])} children */
export const card = (title, ...children) => h('section', { class: 'card' }, h('h2', {}, title), ...children);

/** @param {string} text */
export const nothing = (text) => h('p', { class: 'soft' }, text);

/** @param {string} label @param {HTMLElement} control */
export const field = (label, control) => h('label', {}, label, control);

/**
 * @param {Record<string, unknown>} attributes
 * @param {(string | [string | number, string])[]} options values, or values with their words
 * @param {string | number} [chosen]
 */
export const select = (attributes, options, chosen) => h('select', attributes, options.map((option) => {
  const [value, words] = typeof option === 'string' ? [option, option] : option;
  return h('option', { value, selected: String(value) === String(chosen) }, words);
}));

/** @param {string[]} headings @param {(Child | Child[])[][]} rows @param {string} empty */
export const table = (headings, rows, empty) => (rows.length === 0 ? nothing(empty)
  : h('div', { class: 'scroll' }, h('table', {},
    h('thead', {}, h('tr', {}, headings.map((heading) => h('th', { scope: 'col' }, heading)))),
    h('tbody', {}, rows.map((row) => h('tr', {}, row.map((cell) => h('td', {}, cell))))))));

/** @param {string} label @param {string} value @param {string} [unit] @param {boolean} [large] */
export const figure = (label, value, unit = '', large = false) => h('div', {}, h('dt', {}, label),
  h('dd', { class: large && 'large' }, value, unit && h('small', {}, ` ${unit}`)));

/** @param {unknown} error */
export const problem = (error) =>
  h('span', { class: 'problem' }, error instanceof Error ? error.message : String(error));

/**
 * A form that shows what came of sending it, and is not sent twice at once.
 * @param {(values: Record<string, string>, button: string) => Promise<string | void>} act
 *   is given the pressed button's value, and may return words to show
 * @param {...(Child | Child[])} children
 */
export function form(act, ...children) {
  const outcome = h('p', { class: 'outcome', role: 'status' });
  const element = h('form', { class: 'stack' }, ...children, outcome);
  element.addEventListener('submit', async (event) => {
    event.preventDefault();
    if (element.ariaBusy === 'true') return;
    element.ariaBusy = 'true';
    const values = Object.fromEntries([...new FormData(element)].map(([name, value]) => [name, String(value)]));
    const button = event.submitter?.getAttribute('value') ?? '';
    fill(outcome);
    fill(outcome, await act(values, button).then((words) => words || '', problem));
    element.ariaBusy = 'false';
  });
  return element;
}

/**
 * A part of a page that loads by itself. Only the latest load is shown.
 * @param {() => Promise<Child | Child[]>} load
 */
export function loader(load) {
  const element = h('div', { class: 'stack' }, nothing('Loading…'));
  let latest = 0;
  const reload = async () => {
    const mine = ++latest;
    const content = await load().catch(problem);
    if (mine === latest) fill(element, content);
  };
  reload();
  return { element, reload };
}
