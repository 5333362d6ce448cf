// Keeps the text beside the view and the stored scene in step: stores it as it is typed, shows where the server
// found fault, and takes in changes from elsewhere unless that would lose an edit.
import { Problem, request, scenePath } from './api.js';
import { CodeBox } from './code-box.js';
import { byId, describe, onClick, toast } from './dom.js';
import { format, tokenAtPlace, tokenAtPointer } from './json-text.js';

/**
 * @typedef {object} Draft
 * @property {string} id
 * @property {string} text as typed
 * @property {string} stored the text that the server last accepted or gave
 * @property {string} etag of `stored`
 * @property {boolean} busy a request is under way
 */

const TYPING_PAUSE_MS = 150;
const COLUMNS = 64;
const RETRY_MS = 2000;
const STATES = { saved: 'Saved', saving: 'Saving…', refused: 'Not saved' };

/** A proxy that compresses weakens the tag, which If-Match would refuse. @param {Response} response */
function etagOf(response) {
  return response.headers.get('etag')?.replace(/^W\//, '') ?? '';
}

/** @param {string} text */
function cameraOf(text) {
  return JSON.stringify(JSON.parse(text).camera);
}

export class Editor {
  /** @type {Draft | undefined} */ #draft;
  #box = new CodeBox(byId('code'), () => this.#edited());
  #timer = 0;
  #listener;

  /**
   * @param {object} listener
   * @param {(scene: Record<string, any>) => void} listener.stored called with each new state of the stored scene
   * @param {() => void} listener.cameraEdited called when a typed change to the scene's camera has been stored
   */
  constructor(listener) {
    this.#listener = listener;
    onClick('fault-place', () => this.#box.goToMark());
    onClick('load-theirs', () => this.#draft && this.open(this.#draft.id));
    onClick('keep-mine', () => this.#draft && this.#store(Object.assign(this.#draft, { etag: '' })));
    addEventListener('beforeunload', (event) => this.#draft?.text !== this.#draft?.stored && event.preventDefault());
  }

  /** @param {string} id */
  async open(id) {
    this.#draft = { id, text: '', stored: '', etag: '', busy: false };
    this.#box.text = '';
    this.#showState('saved');
    await this.refresh();
  }

  /** Stores what was typed in the last moment. */
  close() {
    const draft = this.#draft;
    this.#draft = undefined;
    clearTimeout(this.#timer);
    if (draft) this.#store(draft);
  }

  /** Fetches the scene if it has changed, and there is no edit that this would lose. */
  async refresh() {
    const draft = this.#draft;
    if (!draft || draft.busy || draft.text !== draft.stored) return;
    const { etag } = draft;
    const response = await request(scenePath(draft.id), { cache: 'no-cache' });
    const text = await response.text();
    const untouched = draft === this.#draft && draft.text === draft.stored && draft.etag === etag && !draft.busy;
    if (!untouched || etagOf(response) === etag) return;
    draft.etag = etagOf(response);
    draft.text = draft.stored = this.#box.text = format(text, COLUMNS);
    this.#listener.stored(JSON.parse(text));
  }

  #edited() {
    const draft = this.#draft;
    if (!draft) return;
    draft.text = this.#box.text;
    this.#storeLater(draft, TYPING_PAUSE_MS);
  }

  /** @param {Draft} draft @param {number} delay */
  #storeLater(draft, delay) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#store(draft), delay);
  }

  /** @param {Draft} draft */
  async #store(draft) {
    const { text } = draft;
    if (draft.busy) return;
    if (text === draft.stored && draft.etag) return this.#showState('saved');
    draft.busy = true;
    this.#showState('saving');
    try {
      await this.#put(draft, text);
    } catch (error) {
      if (draft !== this.#draft) toast(`The last edit of ${draft.id} was not saved. ${describe(error)}`);
      else if (draft.text === text && error instanceof Problem) this.#showProblem(draft, error);
    }
    draft.busy = false;
    if (draft.text !== text) this.#store(draft);
  }

  /** @param {Draft} draft @param {string} text */
  async #put(draft, text) {
    /** @type {Record<string, string>} */
    const headers = { 'content-type': 'application/json', ...(draft.etag && { 'if-match': draft.etag }) };
    const response = await request(scenePath(draft.id), { method: 'PUT', headers, body: text });
    const before = draft.stored;
    Object.assign(draft, { stored: text, etag: etagOf(response) });
    if (draft !== this.#draft) return;
    this.#showState('saved');
    if (cameraOf(text) !== cameraOf(before || '{}')) this.#listener.cameraEdited();
    // The inspector needs the scene as the server keeps it, with its shorthands spelt out.
    request(scenePath(draft.id), { cache: 'no-cache' })
      .then((stored) => stored.json())
      .then((scene) => draft === this.#draft && draft.etag === etagOf(response) && this.#listener.stored(scene))
      .catch(() => {});
  }

  /** The last fault stays up while the next attempt is made, so that the panel does not flicker.
   * @param {keyof STATES} state */
  #showState(state) {
    byId('saved').dataset.state = state;
    byId('saved').textContent = STATES[state];
    if (state !== 'saving') byId('fault').hidden = state === 'saved';
  }

  /** @param {Draft} draft @param {Problem} problem */
  #showProblem(draft, { status, message, details }) {
    const { pointer, line, column = 1 } = details;
    const token = pointer
      ? tokenAtPointer(draft.text, pointer)
      : line
        ? tokenAtPlace(draft.text, line, column)
        : undefined;
    const conflict = status === 412;
    this.#box.mark(token);
    this.#showState('refused');
    byId('fault-detail').textContent = conflict
      ? 'The scene was changed elsewhere while you were editing it.'
      : message;
    byId('fault-place').textContent = token ? `Go to line ${this.#box.lineOf(token)}` : '';
    byId('fault-place').hidden = !token;
    byId('keep-mine').hidden = byId('load-theirs').hidden = !conflict;
    if ([0, 502, 503].includes(status)) this.#storeLater(draft, RETRY_MS);
  }
}
