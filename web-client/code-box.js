// A textarea for JSON, with colours, line numbers and a mark on what is wrong.
import { create } from './dom.js';
import { tokenize } from './json-text.js';

/** @typedef {import("./json-text.js").Token} Token */

/** Colouring more than this would make typing lag. */
const MAX_COLORED_LENGTH = 200_000;

/** @param {string} line @param {number} wrongAt the offset in this line of a token to mark */
function paintLine(line, wrongAt) {
  const row = create('div', {});
  let done = 0;
  for (const { kind, start, text } of tokenize(line)) {
    if (kind === 'punctuation' && start !== wrongAt) continue;
    row.append(line.slice(done, start), create('span', { className: start === wrongAt ? 'wrong' : kind }, text));
    done = start + text.length;
  }
  row.append(line.slice(done));
  return row;
}

export class CodeBox {
  /** What each row of the coloured copy shows, so that a keystroke repaints one. @type {string[]} */
  #painted = [];
  /** @type {Token | undefined} */ #wrong;
  #box;
  #copy;
  #input;

  /** @param {HTMLElement} box holds a <pre> and a <textarea> @param {() => void} edited */
  constructor(box, edited) {
    this.#box = box;
    this.#copy = /** @type {HTMLPreElement} */ (box.querySelector('pre'));
    this.#input = /** @type {HTMLTextAreaElement} */ (box.querySelector('textarea'));
    this.#input.addEventListener('keydown', (event) => this.#indent(event));
    this.#input.addEventListener('input', () => {
      this.mark(undefined);
      edited();
    });
  }

  get text() {
    return this.#input.value;
  }

  set text(text) {
    const { selectionStart } = this.#input;
    this.#input.value = text;
    this.#input.setSelectionRange(selectionStart, selectionStart);
    this.mark(undefined);
  }

  /** @param {Token | undefined} token */
  mark(token) {
    this.#wrong = token;
    this.#input.ariaInvalid = String(Boolean(token));
    this.#paint();
  }

  /** The number of the line that a token is on, from 1. @param {Token} token */
  lineOf(token) {
    return this.text.slice(0, token.start).split('\n').length;
  }

  /** Selects the marked token and scrolls to it. */
  goToMark() {
    if (!this.#wrong) return;
    this.#input.setSelectionRange(this.#wrong.start, this.#wrong.start + this.#wrong.text.length);
    this.#input.focus();
    this.#copy.children[this.lineOf(this.#wrong) - 1]?.scrollIntoView({ block: 'center' });
  }

  /** Tab is left to move the focus, so a new line indents itself. @param {KeyboardEvent} event */
  #indent(event) {
    if (event.key !== 'Enter' || event.isComposing) return;
    const before = this.text.slice(0, this.#input.selectionStart);
    const line = before.slice(before.lastIndexOf('\n') + 1);
    const indent = /^\s*/.exec(line)?.[0] + (/[[{]\s*$/.test(line) ? '  ' : '');
    // The one way to insert text that undo remembers.
    if (document.execCommand('insertText', false, `\n${indent}`)) event.preventDefault();
  }

  #paint() {
    const uncolored = this.#box.classList.toggle('uncolored', this.text.length > MAX_COLORED_LENGTH);
    let wrongAt = this.#wrong?.start ?? -1;
    const rows = (uncolored ? [] : this.text.split('\n')).map((line) => {
      const row = { line, wrongAt: wrongAt >= 0 && wrongAt < line.length ? wrongAt : -1 };
      wrongAt -= line.length + 1;
      return row;
    });
    const [old, fresh] = [this.#painted, rows.map((row) => `${row.wrongAt} ${row.line}`)];
    const shorter = Math.min(old.length, fresh.length);
    let [head, tail] = [0, 0];
    while (head < shorter && old[head] === fresh[head]) head++;
    while (head + tail < shorter && old.at(-1 - tail) === fresh.at(-1 - tail)) tail++;
    for (const stale of [...this.#copy.children].slice(head, old.length - tail)) stale.remove();
    const following = this.#copy.children[head] ?? null;
    for (const row of rows.slice(head, rows.length - tail)) {
      this.#copy.insertBefore(paintLine(row.line, row.wrongAt), following);
    }
    this.#painted = fresh;
  }
}
