// The element's own style, and what shows through it.

const CSS_TEXT = `
  :host {
    display: block; position: relative; aspect-ratio: 4 / 3; overflow: hidden; cursor: grab;
    touch-action: pan-y; user-select: none; -webkit-user-select: none; outline-offset: -2px;
    -webkit-tap-highlight-color: transparent;
  }
  :host(:focus-within), :host(:fullscreen), :host([gestures=greedy]) { touch-action: none; }
  :host(:active) { cursor: grabbing; }
  :host([state=failed]) { cursor: auto; touch-action: auto; }
  :host([hidden]), [hidden] { display: none; }
  canvas, img { position: absolute; inset: 0; width: 100%; height: 100%; object-fit: cover; pointer-events: none; }
  img { object-fit: contain; }
  p {
    position: absolute; inset: auto 12px 12px; width: fit-content; margin: 0 auto; padding: 6px 14px;
    border-radius: 15px; font: 13px/18px system-ui, sans-serif; color: #fff; background: #14181dd9;
    pointer-events: none; overflow-wrap: anywhere;
  }
  p:empty { padding: 0; }
  div {
    position: absolute; inset: 0 0 auto; height: 3px; color: #3d9be0; pointer-events: none;
    background: linear-gradient(currentColor 0 0) 0 / 30% no-repeat #8883; animation: slide 1.3s infinite linear;
  }
  @keyframes slide { from { background-position: -45%; } to { background-position: 145%; } }
  ::slotted(*) { position: relative; cursor: auto; }
  ::slotted([data-position]) { position: absolute; left: 0; top: 0; visibility: hidden; }
`;

/** A constructed sheet, since a page's content security policy may forbid <style>. */
export function createStyleSheet() {
  const sheet = new CSSStyleSheet();
  sheet.replaceSync(CSS_TEXT);
  return sheet;
}

/** Video is opaque, so the server is told what lies behind the element: every ancestor's colour, blended.
 * @param {Element} element */
export function backdropOf(element) {
  const colors = [element.getAttribute('background') ?? 'transparent'];
  /** @type {Element | null | undefined} */
  let layer = element;
  for (; layer; layer = layer.parentElement ?? /** @type {ShadowRoot} */ (layer.getRootNode()).host) {
    colors.unshift(getComputedStyle(layer).backgroundColor);
  }
  const context = document.createElement('canvas').getContext('2d', { willReadFrequently: true });
  if (!context) return '#fff';
  for (const color of ['#fff', ...colors]) {
    context.fillStyle = 'transparent';
    context.fillStyle = color;
    context.fillRect(0, 0, 1, 1);
  }
  const [red, green, blue] = context.getImageData(0, 0, 1, 1).data;
  return `#${((red << 16) | (green << 8) | blue).toString(16).padStart(6, '0')}`;
}
