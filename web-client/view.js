// /view/{id}: one view that fills the window. The page is the same for every scene, and reads its own address.
const view = /** @type {PortholeViewElement} */ (document.querySelector('porthole-view'));
const scene = decodeURIComponent(location.pathname.slice(location.pathname.lastIndexOf('/') + 1));
const query = new URLSearchParams(location.search);

for (const name of ['token', 'background', 'controls']) {
  const value = query.get(name);
  if (value) view.setAttribute(name, value);
}
view.setAttribute('scene', scene);
view.focus();
document.title = `${scene} · Porthole`;

export {};
