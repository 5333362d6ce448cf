// The WebSocket.
/** @import {PortholeFrame, PortholeProblem} from '../types.js' */

/** @typedef {{type: string, [key: string]: unknown}} Message */

/**
 * @typedef {object} ChannelListener
 * @property {() => void} opened
 * @property {(frame: PortholeFrame, data: Uint8Array<ArrayBuffer>) => void} frame
 * @property {(problem: PortholeProblem, seq: number | null) => void} refused for a message that was no question
 * @property {(wasOpen: boolean, event: CloseEvent) => void} lost
 */

/** Comes back by itself until it is closed, and numbers and times what it sends. */
export class Channel {
  /** @type {WebSocket | undefined} */ #socket;
  /** @type {{seq: number, time: number}[]} */ #unanswered = [];
  /** @type {Map<number, {resolve: (reply: any) => void, reject: (error: Error) => void}>} */ #questions = new Map();
  #seq = 0;
  #failures = 0;
  #retry = 0;
  #url;
  #listener;

  /** @param {URL} url @param {ChannelListener} listener */
  constructor(url, listener) {
    this.#url = url.href.replace(/^http/, 'ws');
    this.#listener = listener;
    this.#connect();
  }

  get isOpen() {
    return this.#socket?.readyState === WebSocket.OPEN;
  }

  /** Whether a change has been sent that no frame shows yet. */
  get isWaiting() {
    return this.#unanswered.length > 0;
  }

  /** Sends a change, and returns its `seq`. @param {Message} message */
  send(message) {
    const seq = this.#write(message);
    if (this.#unanswered.push({ seq, time: performance.now() }) > 256) this.#unanswered.shift();
    return seq;
  }

  /** Resolves with the reply's own keys. @param {Message} message @returns {Promise<any>} */
  ask(message) {
    return new Promise((resolve, reject) => this.#questions.set(this.#write(message), { resolve, reject }));
  }

  /** Sets the frame's `latency`. @param {PortholeFrame} frame */
  acknowledge(frame) {
    if (this.isOpen) this.#socket?.send(JSON.stringify({ type: 'ack', frame: frame.frame }));
    const input = this.#unanswered.find(({ seq }) => seq === frame.seq);
    if (input) frame.latency = performance.now() - input.time;
    this.#unanswered = this.#unanswered.filter(({ seq }) => seq > frame.seq);
  }

  close() {
    clearTimeout(this.#retry);
    this.#abandon();
    if (!this.#socket) return;
    this.#socket.onopen = this.#socket.onmessage = this.#socket.onclose = null;
    this.#socket.close();
  }

  /** @param {Message} message */
  #write(message) {
    this.#seq++;
    if (this.isOpen) this.#socket?.send(JSON.stringify({ ...message, seq: this.#seq }));
    return this.#seq;
  }

  #abandon() {
    for (const { reject } of this.#questions.values()) reject(new Error('the connection was closed'));
    this.#questions.clear();
    this.#unanswered = [];
  }

  #connect() {
    const socket = (this.#socket = new WebSocket(this.#url));
    let wasOpen = false;
    socket.binaryType = 'arraybuffer';
    socket.onopen = () => {
      wasOpen = true;
      this.#listener.opened();
    };
    socket.onmessage = ({ data }) => (typeof data === 'string' ? this.#reply(JSON.parse(data)) : this.#frame(data));
    socket.onclose = (event) => {
      // The jitter keeps a restarted server's viewers from all returning at once.
      const delay = Math.min(200 * 1.6 ** this.#failures++, 5000) * (0.7 + 0.3 * Math.random());
      this.#retry = setTimeout(() => this.#connect(), delay);
      this.#abandon();
      this.#listener.lost(wasOpen, event);
    };
  }

  /** @param {Message & PortholeProblem & {seq: number}} message */
  #reply({ type, seq, ...reply }) {
    const question = this.#questions.get(seq);
    this.#questions.delete(seq);
    this.#unanswered = this.#unanswered.filter((input) => input.seq !== seq);
    if (type !== 'error') question?.resolve(reply);
    else if (question) question.reject(new Error(reply.detail));
    else this.#listener.refused(reply, seq);
  }

  /** @param {ArrayBuffer} data */
  #frame(data) {
    this.#failures = 0;
    const length = new DataView(data).getUint32(0, true);
    const header = JSON.parse(new TextDecoder().decode(new Uint8Array(data, 4, length)));
    this.#listener.frame({ ...header, bytes: data.byteLength }, new Uint8Array(data, 4 + length));
  }
}
