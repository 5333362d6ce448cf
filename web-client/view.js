// /view/{id}: one view that fills the window. The page is the same for every scene, and reads its own address.
const view = /** @type {import('./types.js').PortholeView} */ (document.querySelector('porthole-view'));
const scene = decodeURIComponent(location.pathname.slice(location.pathname.lastIndexOf('/') + 1));
const query = new URLSearchParams(location.search);

// In a frame there is a page around it, which must still scroll.
if (window === top) {
  view.gestures = 'greedy';
  view.focus();
}
for (const [name, value] of query) {
  if (/^(token|background|controls|gestures|variant|clip|alt|auto-rotate.*|(min|max)-\w+)$/.test(name))
    view.setAttribute(name, value);
}
view.scene = scene;
document.title = `${scene} · Porthole`;

export {};
