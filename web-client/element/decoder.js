// Frames to images.
/** @import {PortholeFrame} from '../types.js' */

/** Turns frames into images, and hands each one over unless a newer one has overtaken it. */
export class Decoder {
  static VIDEO_TIMEOUT_MS = 4000;

  /** Browsers hide WebCodecs from plain HTTP, and some are built without H.264. */
  static videoWorks = Promise.resolve()
    .then(() => VideoDecoder.isConfigSupported({ codec: 'avc1.42c01f' }))
    .then(
      (answer) => Boolean(answer.supported),
      () => false,
    );

  /** @type {VideoDecoder | undefined} */ #video;
  /** @type {Map<number, PortholeFrame>} */ #decoding = new Map();
  #configuration = '';
  #watchdog = 0;
  #newest = 0;
  #show;
  #fail;

  /**
   * @param {(image: CanvasImageSource, frame: PortholeFrame) => void} show
   * @param {(frame: PortholeFrame) => void} fail called with the last frame that will not be shown
   */
  constructor(show, fail) {
    this.#show = show;
    this.#fail = fail;
  }

  /** @param {PortholeFrame} frame @param {Uint8Array<ArrayBuffer>} data */
  decode(frame, data) {
    if (frame.codec === 'h264') return this.#decodeVideo(frame, data);
    createImageBitmap(new Blob([data], { type: `image/${frame.codec}` })).then(
      (image) => this.#deliver(image, frame),
      () => frame.frame > this.#newest && this.#fail(frame),
    );
  }

  close() {
    this.#newest = Infinity;
    this.#closeVideo();
  }

  /** @param {ImageBitmap | VideoFrame} image @param {PortholeFrame | undefined} frame */
  #deliver(image, frame) {
    if (frame && frame.frame > this.#newest) {
      this.#newest = frame.frame;
      this.#show(image, frame);
    }
    image.close();
  }

  /** @param {PortholeFrame} frame @param {Uint8Array<ArrayBuffer>} data */
  #decodeVideo(frame, data) {
    this.#decoding.set(frame.frame, frame);
    if (this.#decoding.size === 1) this.#watch();
    try {
      if (frame.key) this.#configure(frame, data);
      const type = frame.key ? 'key' : 'delta';
      if (this.#video) this.#video.decode(new EncodedVideoChunk({ type, timestamp: frame.frame, data }));
      else this.#abandonVideo();
    } catch {
      this.#abandonVideo();
    }
  }

  /** A key frame starts with the sequence parameters, whose first three bytes are the codec's name.
   * @param {PortholeFrame} frame @param {Uint8Array} data */
  #configure(frame, data) {
    const profile = Array.from(data.subarray(5, 8), (byte) => byte.toString(16).padStart(2, '0'));
    const config = {
      codec: `avc1.${profile.join('')}`,
      codedWidth: frame.width,
      codedHeight: frame.height,
      optimizeForLatency: true,
    };
    if (this.#video && this.#configuration === JSON.stringify(config)) return;
    this.#configuration = JSON.stringify(config);
    this.#video ??= new VideoDecoder({
      output: (image) => {
        const decoded = this.#decoding.get(image.timestamp);
        this.#decoding.delete(image.timestamp);
        this.#watch();
        this.#deliver(image, decoded);
      },
      error: () => this.#abandonVideo(),
    });
    this.#video.configure(config);
  }

  /** Some hardware decoders hold frames back until more arrive, which they never would. */
  #watch() {
    clearTimeout(this.#watchdog);
    if (this.#decoding.size) this.#watchdog = setTimeout(() => this.#abandonVideo(), Decoder.VIDEO_TIMEOUT_MS);
  }

  #abandonVideo() {
    const last = [...this.#decoding.values()].at(-1);
    this.#closeVideo();
    if (last) this.#fail(last);
  }

  #closeVideo() {
    if (this.#video?.state !== 'closed') this.#video?.close();
    this.#video = undefined;
    this.#decoding.clear();
    this.#watch();
  }
}
