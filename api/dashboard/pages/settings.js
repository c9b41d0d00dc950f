// The patient, the thresholds, and who may come in.
import { call, get, list, may, route } from '../api.js';
import { card, field, fill, form, h, loader, nothing, select, table } from '../dom.js';
import { gateway } from '../gateway.js';
import { DAY, iso, localDate } from '../time.js';
import { thresholds } from './thresholds.js';

const ROLES = ['viewer', 'clinician', 'admin'];
const PATIENT_FIELDS = [['given_name', 'Given name', 'text'], ['family_name', 'Family name', 'text'],
  ['birth_date', 'Date of birth', 'date'], ['id', 'Clinic’s number', 'text']];
/** @type {[number, string][]} */
const LIFETIMES = [[0, 'Never'], [30, 'In 30 days'], [365, 'In a year']];

/** @param {boolean} editable */
const patient = (editable) => loader(async () => {
  const details = await get('/patient');
  return form(async (values) => {
    await call('PUT', '/patient', Object.fromEntries(Object.entries(values).map(([name, text]) => [name, text || null])));
    return 'Saved.';
  }, h('fieldset', { class: 'fields', disabled: !editable },
    PATIENT_FIELDS.map(([name, label, type]) => field(label, h('input', { name, type, value: details[name] }))),
    field('Sex', select({ name: 'sex' }, [['', 'Not given'], 'female', 'male', 'other', 'unknown'], details.sex ?? ''))),
  editable && h('div', {}, h('button', { class: 'primary' }, 'Save patient')));
}).element;

/** A form that is emptied once it has succeeded, so that no password stays in it. @type {typeof form} */
function onceForm(act, ...children) {
  const element = form(async (values, button) => {
    const words = await act(values, button);
    element.reset();
    return words;
  }, ...children);
  return element;
}

/** @param {string} label @param {string} name @param {string} autocomplete */
const passwordField = (label, name, autocomplete) => field(label, h('input', { name, type: 'password', required: true, autocomplete }));

const password = () => onceForm((values) => call('POST', '/session/password', values).then(() => 'Changed.'),
  h('div', { class: 'row bottom' }, passwordField('Present password', 'current', 'current-password'),
    passwordField('New password', 'new', 'new-password'), h('button', {}, 'Change password')));

/**
 * Accounts or tokens: the list, each with a way to end it, and a form for another.
 * @param {'accounts' | 'tokens'} kind @param {HTMLElement} extra the form's own field
 * @param {(values: Record<string, string>) => Promise<string>} create
 */
function holders(kind, extra, create) {
  const verb = kind === 'tokens' ? 'Revoke' : 'Remove';
  /** @type {ReturnType<typeof loader>} */
  const rows = loader(async () => table(['Name', 'Role', kind === 'tokens' ? 'Expires' : 'Created', 'Action'], (await list(`/${kind}`)).map((holder) => {
    const time = kind === 'tokens' ? holder.expires : holder.created;
    return [holder.name, holder.role, time ? localDate(Date.parse(time)) : 'Never', form(async () => {
      if (confirm(`${verb} ${holder.name}?`)) await call('DELETE', route`/${kind}/${holder.name}`).then(rows.reload);
    }, h('div', {}, h('button', { class: 'danger', 'aria-label': `${verb} ${holder.name}` }, verb)))];
  }), 'None.'));
  return [rows.element, onceForm((values) => create(values).finally(rows.reload), h('div', { class: 'row bottom' },
    field('Name', h('input', { name: 'name', required: true, autocomplete: 'off' })), field('Role', select({ name: 'role' }, ROLES)), extra,
    h('button', {}, kind === 'tokens' ? 'Create token' : 'Add account')))];
}

/** @param {import('../types.js').Visit} visit */
export function settingsPage({ root, identity }) {
  const clinician = may(identity, 'clinician');
  const devices = gateway.devices.filter(({ state }) => !['removed', 'imported'].includes(state));
  fill(root, h('h1', {}, 'Settings'), !clinician && nothing('You can read these. Only the clinic can change them.'),
    card('Patient', patient(clinician)),
    card('Alert thresholds', devices.map(({ id }) => thresholds(id, clinician, devices.length === 1)),
      devices.length === 0 && nothing('No device is set up.')),
    identity.kind === 'account' && card('Your password', password()),
    may(identity, 'admin') && [
      card('Accounts for people', holders('accounts', passwordField('Password', 'password', 'new-password'),
        (values) => call('POST', '/accounts', values).then(() => 'Added.'))),
      card('Tokens for programs', holders('tokens', field('Expires', select({ name: 'days' }, LIFETIMES)), async ({ name, role, days }) => {
        const made = await call('POST', '/tokens', { name, role, expires: Number(days) ? iso(gateway.now() + Number(days) * DAY) : null });
        return `Copy it now, since it is not shown again: ${made.token}`;
      }))]);
}
