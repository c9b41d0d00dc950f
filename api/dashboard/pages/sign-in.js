// Signing in, with an account's password or with a token.
import { call, token } from '../api.js';
import { field, fill, form, h } from '../dom.js';

/** @param {HTMLElement} root @param {() => void} signedIn @param {string} [why] */
export function signInPage(root, signedIn, why) {
  const name = h('input', { name: 'name', required: true, autocomplete: 'username', autocapitalize: 'none' });
  const byPassword = form(async (values) => {
    token.set((await call('POST', '/session', values)).token);
    signedIn();
  }, field('Name', name),
  field('Password', h('input', { name: 'password', type: 'password', required: true, autocomplete: 'current-password' })),
  h('button', { class: 'primary' }, 'Sign in'));
  const byToken = form(async (values) => {
    token.set(values.token.trim());
    signedIn();
  }, field('Token', h('input', { name: 'token', required: true, pattern: '\\s*[\\w\\-]+\\s*', autocomplete: 'off' })), h('button', {}, 'Use this token'));
  document.title = 'Sign in · Pacegate';
  fill(root, h('section', { class: 'card narrow' }, h('h1', {}, 'Pacegate'),
    why && h('p', { class: 'notice yellow', role: 'alert' }, why), byPassword,
    h('details', {}, h('summary', { class: 'soft' }, 'I have a token'), byToken)));
  name.focus();
}
