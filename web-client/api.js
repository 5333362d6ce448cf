// The server's HTTP interface. Every address is relative to the page, so that a path prefix works.
import { byId, find, showDialog } from './dom.js';

export const BASE = new URL('..', import.meta.url);

const TOKEN_KEY = `porthole-token ${BASE.pathname}`;

/** A problem document as an exception. Its status is 0 if the server could not be reached. */
export class Problem extends Error {
  /** @param {number} status @param {string} body */
  constructor(status, body = '') {
    /** @type {Partial<import('./types.js').PortholeProblem>} */
    let details = {};
    try {
      details = JSON.parse(body) ?? {};
    } catch {
      // A proxy answers in its own way.
    }
    super(details.detail ?? (status ? `The server answered with status ${status}.` : 'The server cannot be reached.'));
    this.status = status;
    this.details = details;
  }
}

/** Options for one colour picture from the scene's own camera, whatever else its `output` asks for. */
export const STILL = 'pass=color&frames=1&views=null';

export function needsToken() {
  return sessionStorage.getItem(TOKEN_KEY) !== null;
}

/** @returns {Record<string, string>} */
function authorization() {
  return needsToken() ? { authorization: `Bearer ${sessionStorage.getItem(TOKEN_KEY)}` } : {};
}

async function askForToken() {
  const input = find('token', HTMLInputElement);
  if (needsToken()) {
    byId('sign-in-note').textContent = 'The server did not accept that token.';
    byId('sign-in-note').className = 'failed';
  }
  input.value = '';
  while (!input.value || !input.checkValidity()) await showDialog('sign-in');
  sessionStorage.setItem(TOKEN_KEY, input.value.trim());
  input.value = '';
}

/** Requests that are refused together share one question. @type {Promise<void> | undefined} */
let asking;

/**
 * Resolves only with a success. When the server wants a token it asks the user, and tries again.
 * @param {string | URL} path
 * @param {RequestInit & {headers?: Record<string, string>}} [options]
 * @returns {Promise<Response>}
 */
export async function request(path, options = {}) {
  const credentials = authorization();
  const headers = { ...credentials, ...options.headers };
  const response = await fetch(new URL(path, BASE), { ...options, headers }).catch(() => {
    throw new Problem(0);
  });
  if (response.ok) return response;
  if (response.status !== 401) throw new Problem(response.status, await response.text());
  if (credentials.authorization === authorization().authorization) {
    await (asking ??= askForToken().finally(() => (asking = undefined)));
  }
  return request(path, options);
}

/**
 * A request that tells how far it has got, which fetch cannot.
 * @param {string} method
 * @param {string} path
 * @param {Blob | FormData} body
 * @param {{progress: (sent: number, total: number) => void, signal: AbortSignal}} options
 * @returns {Promise<{id: string}>}
 */
export function upload(method, path, body, { progress, signal }) {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const sending = new XMLHttpRequest();
    sending.open(method, new URL(path, BASE));
    for (const [name, value] of Object.entries(authorization())) sending.setRequestHeader(name, value);
    sending.upload.onprogress = ({ loaded, total }) => progress(loaded, total);
    sending.onloadend = () => {
      if (sending.status >= 200 && sending.status < 300) resolve(JSON.parse(sending.responseText));
      else reject(new Problem(sending.status, sending.responseText));
    };
    signal.addEventListener('abort', () => sending.abort());
    sending.send(body);
  });
}

/** @param {string} id */
export function scenePath(id) {
  return `v1/scenes/${encodeURIComponent(id)}`;
}

/** @param {string} id @param {object} patch */
export function patchScene(id, patch) {
  return request(scenePath(id), { method: 'PATCH', body: JSON.stringify(patch) });
}

/** An id made from a file's name, which no scene has yet. @param {string} name */
export async function unusedId(name) {
  const letters = name.normalize('NFKD').replace(/\p{M}/gu, '');
  const stem = (letters.match(/\w+/g) ?? ['model']).join('-').slice(0, 48);
  for (let number = 1; ; number++) {
    const id = number === 1 ? stem : `${stem}-${number}`;
    try {
      await request(scenePath(id), { method: 'HEAD' });
    } catch (error) {
      if (error instanceof Problem && error.status === 404) return id;
      throw error;
    }
  }
}

/** A view-only link's token. @param {string} id @param {{expiresIn: number, budget?: number}} terms
 * @returns {Promise<string>} */
export async function createLink(id, terms) {
  const body = JSON.stringify(terms);
  return (await (await request(`${scenePath(id)}/links`, { method: 'POST', body })).json()).token;
}
