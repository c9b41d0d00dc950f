// The API's objects, as far as the dashboard reads them. openapi.yaml describes them whole.

/**
 * @typedef {'viewer' | 'clinician' | 'admin'} Role
 * @typedef {'red' | 'yellow' | 'info'} Severity
 * @typedef {{name: string, role: Role, kind: 'account' | 'token'}} Identity
 * @typedef {{name: string, rate_hz: number, uv_per_count: number, baseline: number,
 *   stored_until: string | null}} Channel
 * @typedef {{id: string, driver: string, state: string, trouble?: string | null,
 *   last_contact?: string | null, heart_rate_bpm?: number | null, spo2_percent?: number | null,
 *   pulse_bpm?: number | null,
 *   battery_v?: number | null, battery_percent?: number | null,
 *   model?: string | null,
 *   serial?: string | null, last_interrogation?: string | null, channels: Channel[]}} Device
 * @typedef {{id: string, device: string, kind: string, severity: Severity, state: string,
 *   revision: number, started: string, ended: string | null, summary: string,
 *   signal_quality: {level: string} | null, acknowledged: string | null, acknowledged_by: string | null,
 *   note?: string, ack_note?: string, snoozed_until: string | null}} Alert
 * @typedef {{start: string, end: string, cause: string}} Gap
 * @typedef {{channel: string, rate_hz: number, uv_per_count: number, baseline: number,
 *   segments: {start: string, end: string, samples: number[]}[], gaps: Gap[]}} Waveform
 * @typedef {{from: string, to: string, uv_per_count: number, baseline: number,
 *   min: (number | null)[], max: (number | null)[], gaps: Gap[]}} Envelope
 * @typedef {{time: string, class: string, rr_ms: number | null}} Beat
 * @typedef {{time: string, kind: string}} Marker
 * @typedef {{from: string, to: string, beats: Beat[], markers: Marker[], channels: Waveform[]}} Strip
 * @typedef {{id: number, kind: string, state: string, start: string, end: string,
 *   duration_s: number}} Episode
 * @typedef {{name: string, start: string, least: number, mean: number, most: number}} Trend
 * @typedef {{id: number, device: string, state: string, start: string, end: string,
 *   duration_s: number, tags: string[]}} Recording
 * @typedef {Record<string, string | number>} Settings
 * @typedef {{name: string, from: string | number | null, to: string | number | null}} Difference
 * @typedef {{name: string, unit: string | null, min: number | null, max: number | null,
 *   step: number | null, words: string[], modes: string[]}} Range
 * @typedef {{id: string, kind: string, state: string, reason: string | null, expires: string,
 *   difference: Difference[], read_back: Settings | null}} ProgrammingRequest
 * @typedef {{device: string, start: string, end: string, channels: {name: string,
 *   uv_per_count: number, baseline: number, samples: (number | null)[]}[]}} Signal
 */

/**
 * What a page is given. `signal` is aborted when the page is left.
 * @typedef {{root: HTMLElement, identity: Identity, path: string[], query: URLSearchParams,
 *   signal: AbortSignal}} Visit
 */

export {};
