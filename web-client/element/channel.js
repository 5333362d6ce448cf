/** @typedef {{type: string, [key: string]: unknown}} Message */

/**
 * @typedef {object} ChannelListener
 * @property {() => void} opened
 * @property {(frame: PortholeFrame, data: Uint8Array<ArrayBuffer>) => void} frame
 * @property {(message: Message & PortholeProblem & {seq: number}) => void} reply
 * @property {(wasOpen: boolean, event: CloseEvent) => void} lost
 */

/** A WebSocket that comes back by itself until it is closed, and numbers and times what it sends. */
export class Channel {
  /** @type {WebSocket | undefined} */ #socket;
  /** @type {{seq: number, time: number}[]} */ #unanswered = [];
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

  /** Returns the message's `seq`. @param {Message} message */
  send(message) {
    if (this.isOpen) this.#socket?.send(JSON.stringify({ ...message, seq: ++this.#seq }));
    if (this.#unanswered.push({ seq: this.#seq, time: performance.now() }) > 256) this.#unanswered.shift();
    return this.#seq;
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
    if (!this.#socket) return;
    this.#socket.onopen = this.#socket.onmessage = this.#socket.onclose = null;
    this.#socket.close();
  }

  #connect() {
    const socket = (this.#socket = new WebSocket(this.#url));
    let wasOpen = false;
    socket.binaryType = 'arraybuffer';
    socket.onopen = () => {
      wasOpen = true;
      this.#listener.opened();
    };
    socket.onmessage = ({ data }) => this.#receive(data);
    socket.onclose = (event) => {
      // The jitter keeps a restarted server's viewers from all returning at once.
      const delay = Math.min(200 * 1.6 ** this.#failures++, 5000) * (0.7 + 0.3 * Math.random());
      this.#retry = setTimeout(() => this.#connect(), delay);
      this.#listener.lost(wasOpen, event);
    };
  }

  /** @param {string | ArrayBuffer} data */
  #receive(data) {
    if (typeof data === 'string') return this.#listener.reply(JSON.parse(data));
    this.#failures = 0;
    const length = new DataView(data).getUint32(0, true);
    const header = JSON.parse(new TextDecoder().decode(new Uint8Array(data, 4, length)));
    this.#listener.frame({ ...header, bytes: data.byteLength }, new Uint8Array(data, 4 + length));
  }
}
