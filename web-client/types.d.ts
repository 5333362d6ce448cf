/** The public face of <porthole-view>. Importing the module defines the element, except on a server. */

export type Vector3 = [x: number, y: number, z: number];
export type Json = null | boolean | number | string | Json[] | JsonObject;
export type JsonObject = { [key: string]: Json | undefined };

export type Projection = 'perspective' | 'orthographic';
export type Controls = 'orbit' | 'trackball' | 'fly';
export type Viewpoint = 'front' | 'back' | 'left' | 'right' | 'top' | 'bottom' | 'iso';

/** What a camera has wherever it stands. Angles are in degrees. */
interface Lens {
  fov?: number;
  /** Of an orthographic view, in world units. */
  height?: number;
  near?: number;
  far?: number;
  frustum?: [left: number, right: number, bottom: number, top: number];
  intrinsics?: { fx: number; fy: number; cx: number; cy: number };
  padding?: number;
  controls?: Controls;
}

/** A camera in the scene language, with its pose spelt out. */
export interface PortholeCamera extends Lens {
  position: Vector3;
  target: Vector3;
  up: Vector3;
  projection: Projection;
}

/** The other ways to place a camera. */
interface Placement {
  azimuth: number;
  elevation: number;
  distance: number;
  viewpoint: Viewpoint;
  /** What to fit: a node's path, and then perhaps a slash and a part of its model. */
  subject: string;
  /** The path of a camera inside a model. */
  from: string;
  /** Camera to world: 16 numbers, column-major. */
  matrix: number[];
}

/** A merge patch of a camera. Null leaves a key to its default, or to be fitted. */
export type PortholeCameraPatch = {
  [Key in keyof (PortholeCamera & Placement)]?: (PortholeCamera & Placement)[Key] | null;
};

export interface PortholeFrame {
  frame: number;
  seq: number;
  codec: 'h264' | 'jpeg' | 'png';
  key: boolean;
  width: number;
  height: number;
  final: boolean;
  viewProjection: number[];
  camera: PortholeCamera;
  /** Goes up whenever the stored scene changes. */
  revision: number;
  /** For each pixel, if the frame is path-traced. */
  samples?: number;
  /** These two come only with an animated scene. */
  seconds?: number;
  playing?: boolean;
  bytes: number;
  /** Milliseconds since the newest input that this frame is the first to show. */
  latency?: number;
}

export interface PortholePick {
  /** This and the next three are null on the background. */
  node: string | null;
  point: Vector3 | null;
  normal: Vector3 | null;
  distance: number | null;
  /** The path of a part inside a model, and its number. */
  part?: string;
  partIndex?: number;
  instance?: number;
  /** Whether `point` was moved to a corner, if that was asked for. */
  snapped?: boolean;
  u: number;
  v: number;
}

export interface PortholeProblem {
  status?: number;
  detail: string;
  pointer?: string;
  line?: number;
  column?: number;
}

export interface Bounds {
  min: Vector3;
  max: Vector3;
}

export interface PortholePart {
  name: string;
  index: number;
  triangles: number;
  hidden?: boolean;
  children?: PortholePart[];
}

/** A model file as it is at rest, and the node that places it. */
export interface PortholeModel {
  node: string;
  bounds: Bounds;
  triangles: number;
  animations: { name: string; seconds: number }[];
  variants: string[];
  cameras: string[];
  scenes: string[];
  plates: number[];
  /** The axis that `"up": "auto"` would choose, and the one that points up in this scene. */
  up: 'y' | 'z';
  placedUp: 'y' | 'z';
  unit: string | null;
  millimetresPerUnit: number | null;
  millimetres: Vector3 | null;
  materials: { name: string; color: string | null; metallic: number; roughness: number; textured: boolean }[];
  /** Only if they were asked for. */
  parts?: PortholePart[];
  partsOmitted?: number;
}

/** What this viewer sees. */
export interface PortholeDescription {
  /** Null if nothing is visible. */
  bounds: Bounds | null;
  triangles: number;
  vertices: number;
  /** Seconds in the longest clip or track of keyframes; 0 if there is none. */
  duration: number;
  /** Whether each is on, by the scene's own key or by its preset. */
  look: { ground: boolean; ambientOcclusion: boolean; edges: boolean; trace: boolean };
  warnings: string[];
  models: PortholeModel[];
}

export interface PortholeEvents {
  frame: CustomEvent<PortholeFrame>;
  camera: CustomEvent<PortholeCamera>;
  pick: CustomEvent<PortholePick>;
  describe: CustomEvent<PortholeDescription>;
  problem: CustomEvent<PortholeProblem>;
}

/** Each mirrors an attribute, and is null while that is absent. */
export interface PortholeProperties {
  scene: string | null;
  token: string | null;
  server: string | null;
  background: string | null;
  controls: Controls | null;
  gestures: 'cooperative' | 'greedy' | null;
  variant: string | null;
  clip: string | null;
  poster: string | null;
  alt: string | null;
  autoRotate: boolean;
  /** Degrees a second. */
  autoRotateSpeed: number | null;
  minAzimuth: number | null;
  maxAzimuth: number | null;
  minElevation: number | null;
  maxElevation: number | null;
  minDistance: number | null;
  maxDistance: number | null;
}

export interface PortholeMembers {
  /** The camera of the frame on show. */
  readonly camera: PortholeCamera | null;
  /** As the last `describe` event gave it. */
  readonly description: PortholeDescription | null;
  readonly state: 'idle' | 'connecting' | 'live' | 'failed';
  setCamera(patch: PortholeCameraPatch): void;
  reset(): void;
  /** Applies a merge patch to the stored scene, for every viewer. */
  patch(patch: JsonObject): void;
  /** Applies a merge patch to this viewer's scene; null clears them all. Resolves with whether it was accepted. */
  override(patch: JsonObject | null, options?: { replace?: boolean }): Promise<boolean>;
  play(): void;
  pause(): void;
  seek(seconds: number): void;
  /** `u` and `v` run from 0 to 1. With `snap`, the point moves to a corner within that many CSS pixels. */
  pick(u: number, v: number, options?: { snap?: number }): Promise<PortholePick>;
  describe(options?: { parts?: boolean }): Promise<PortholeDescription>;
}

interface PortholeEventMap extends HTMLElementEventMap, PortholeEvents {}

export interface PortholeView extends HTMLElement, PortholeProperties, PortholeMembers {
  addEventListener<Type extends keyof PortholeEventMap>(
    type: Type,
    listener: (this: PortholeView, event: PortholeEventMap[Type]) => unknown,
    options?: boolean | AddEventListenerOptions,
  ): void;
  addEventListener(...rest: Parameters<HTMLElement['addEventListener']>): void;
  removeEventListener<Type extends keyof PortholeEventMap>(
    type: Type,
    listener: (this: PortholeView, event: PortholeEventMap[Type]) => unknown,
    options?: boolean | EventListenerOptions,
  ): void;
  removeEventListener(...rest: Parameters<HTMLElement['removeEventListener']>): void;
}

export declare const PortholeView: { prototype: PortholeView; new (): PortholeView };

type Hyphenated<Name> = Name extends `${infer First}${infer Rest}`
  ? `${First extends Lowercase<First> ? First : `-${Lowercase<First>}`}${Hyphenated<Rest>}`
  : Name;

/** What JSX may give the element: its attributes, and in React 19 a listener such as `onpick`. */
export type PortholeViewProps = {
  [Name in keyof PortholeProperties as Hyphenated<Name>]?: PortholeProperties[Name];
} & {
  [Type in keyof PortholeEvents as `on${Type}`]?: (event: PortholeEvents[Type]) => void;
} & {
  ref?: ((view: PortholeView | null) => void) | { current: PortholeView | null } | null;
};

/** Those, with whatever the framework allows on a <div>. */
type JsxProps<Elements> = PortholeViewProps & (Elements extends { div: infer Div } ? Omit<Div, 'ref'> : unknown);

declare global {
  interface HTMLElementTagNameMap {
    'porthole-view': PortholeView;
  }
  namespace JSX {
    interface IntrinsicElements {
      'porthole-view': JsxProps<IntrinsicElements>;
    }
  }
}

declare module 'react' {
  namespace JSX {
    interface IntrinsicElements {
      'porthole-view': JsxProps<IntrinsicElements>;
    }
  }
}
