// A live-view client for tests and benchmarks.
import { EventEmitter, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import WebSocket from 'ws';

import { decodePng } from './png.js';

/** A binary message as its header, with `data` (the picture), `bytes` (the whole message) and `at` (ms). */
function parseFrame(message) {
  const end = 4 + message.readUInt32LE(0);
  const header = JSON.parse(message.toString('utf8', 4, end));
  return { ...header, data: message.subarray(end), bytes: message.length, at: performance.now() };
}

/** Emits 'frame' and 'reply'. Unless `keep` is false it also gathers them in `frames` and `replies`. */
export class Viewer extends EventEmitter {
  frames = [];
  replies = [];
  seq = 0;

  /** `base` is the server's address. Says hello if given a width. `token` is the bearer, `link` a link's. */
  static async open(base, scene, { token, link, headers, acknowledge = true, keep = true, ...hello } = {}) {
    const url = new URL(`v1/scenes/${scene}/stream`, base.replace(/^http/, 'ws').replace(/\/?$/, '/'));
    if (link) url.searchParams.set('token', link);
    const authorization = token ? { authorization: `Bearer ${token}` } : {};
    const viewer = new Viewer(new WebSocket(url, { headers: { ...authorization, ...headers } }), acknowledge, keep);
    await once(viewer.socket, 'open');
    if (hello.width) viewer.send({ type: 'hello', codecs: ['jpeg'], ...hello });
    return viewer;
  }

  constructor(socket, acknowledge, keep) {
    super();
    Object.assign(this, { socket, acknowledge, keep });
    this.setMaxListeners(0);
    socket.on('message', (message, binary) => this.#receive(message, binary));
    socket.on('error', (error) => (this.error = error));
    /** Resolves with the close code. */
    this.closed = new Promise((resolve) => socket.on('close', resolve));
  }

  #receive(message, binary) {
    const item = binary ? parseFrame(message) : JSON.parse(message);
    if (binary && this.acknowledge) this.ack(item);
    if (this.keep) (binary ? this.frames : this.replies).push(item);
    this.emit(binary ? 'frame' : 'reply', item);
  }

  /** Numbers the message and returns its `seq`. */
  send(message) {
    this.socket.send(JSON.stringify({ ...message, seq: ++this.seq }));
    return this.seq;
  }

  ack({ frame }) {
    this.socket.send(JSON.stringify({ type: 'ack', frame }));
  }

  #first(event, past, test) {
    return new Promise((resolve, reject) => {
      const found = past.find(test);
      if (found) return resolve(found);
      const listener = (item) => {
        if (!test(item)) return;
        this.off(event, listener);
        resolve(item);
      };
      this.on(event, listener);
      this.closed.then((code) => reject(new Error(`closed with ${code}: ${JSON.stringify(this.replies)}`)));
    });
  }

  /** The first frame that passes, whether it has come already or not. */
  frame(test = () => true) {
    return this.#first('frame', this.frames, test);
  }

  reply(test = () => true) {
    return this.#first('reply', this.replies, test);
  }

  /** Sends a pick, or a message that is wrong, and resolves with its answer. */
  ask(message) {
    const seq = this.send(message);
    return this.reply((reply) => reply.seq === seq);
  }

  /** Sends the messages, and resolves with the final frame that shows the last message sent. */
  settle(...messages) {
    for (const message of messages) this.send(message);
    const { seq } = this;
    return this.frame((frame) => frame.final && frame.seq >= seq);
  }

  /** As settle, but decoded. */
  async picture(...messages) {
    return decodePng((await this.settle(...messages)).data);
  }

  /**
   * Orbits at `degreesPerSecond`, sending `hertz` moves a second as a mouse would. Resolves with the frames
   * that came meanwhile, without their pictures, each with the `latency` in ms of the newest move that it shows.
   */
  async drag({ seconds, hertz = 60, degreesPerSecond = 45 }) {
    const sentAt = new Map();
    const frames = [];
    const record = ({ data: _data, ...frame }) => {
      if (!frame.final && sentAt.has(frame.seq)) frames.push({ ...frame, latency: frame.at - sentAt.get(frame.seq) });
    };
    this.on('frame', record);
    const start = performance.now();
    for (let move = 1; move <= seconds * hertz && this.socket.readyState === WebSocket.OPEN; move++) {
      sentAt.set(this.send({ type: 'rotate', dx: degreesPerSecond / 180 / hertz, dy: 0 }), performance.now());
      await sleep(Math.max(0, start + (move * 1000) / hertz - performance.now()));
    }
    this.off('frame', record);
    return frames;
  }

  close() {
    this.socket.terminate();
    return this.closed;
  }
}

/** Sums up the frames of one or more drags that each lasted `seconds`. Rates are for one viewer. */
export function summarizeDrags(drags, seconds) {
  const frames = drags.flat();
  const latencies = frames.map(({ latency }) => latency).sort((a, b) => a - b);
  const percentile = (fraction) => latencies[Math.floor(fraction * (latencies.length - 1))] ?? NaN;
  const bytes = frames.reduce((sum, frame) => sum + frame.bytes, 0);
  return {
    framesPerSecond: frames.length / drags.length / seconds,
    p50: percentile(0.5),
    p95: percentile(0.95),
    bitsPerSecond: (bytes * 8) / drags.length / seconds,
    bytesPerFrame: bytes / frames.length,
    leastHeight: frames.reduce((least, { height }) => Math.min(least, height), Infinity),
  };
}
