/** The public face of <porthole-view>. */

type Vector3 = [number, number, number];

/** A camera in the scene's language, with its pose spelt out. */
interface PortholeCamera {
  position: Vector3;
  target: Vector3;
  up: Vector3;
  projection: 'perspective' | 'orthographic';
  fov?: number;
  height?: number;
  controls?: string;
}

interface PortholeHeader {
  frame: number;
  seq: number;
  codec: 'h264' | 'jpeg' | 'png';
  key: boolean;
  width: number;
  height: number;
  final: boolean;
  viewProjection: number[];
  camera: PortholeCamera;
  /** These two come only with an animated scene. */
  seconds?: number;
  playing?: boolean;
}

interface PortholeFrame extends PortholeHeader {
  bytes: number;
  /** Milliseconds since the newest input that this frame is the first to show. */
  latency?: number;
}

interface PortholePick {
  node: string | null;
  point: Vector3 | null;
  normal: Vector3 | null;
  distance?: number | null;
  part?: string;
  instance?: number;
  u: number;
  v: number;
}

interface PortholeProblem {
  status?: number;
  detail: string;
  pointer?: string;
  line?: number;
  column?: number;
}

interface PortholeEvents {
  frame: CustomEvent<PortholeFrame>;
  camera: CustomEvent<PortholeCamera>;
  pick: CustomEvent<PortholePick>;
  problem: CustomEvent<PortholeProblem>;
}

interface PortholeViewElement extends HTMLElement {
  /** The camera of the frame on show. */
  readonly camera: PortholeCamera | null;
  /** Applies a merge patch to this viewer's camera. */
  setCamera(patch: object): void;
  reset(): void;
  /** Applies a merge patch to the stored scene. */
  patch(patch: object): void;
  play(): void;
  pause(): void;
  seek(seconds: number): void;
  pick(u: number, v: number): Promise<PortholePick>;
}

interface HTMLElementEventMap extends PortholeEvents {}

interface HTMLElementTagNameMap {
  'porthole-view': PortholeViewElement;
}
