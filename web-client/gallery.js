// The stored scenes, as cards with thumbnails. Pages of the list, and pictures, are fetched as they come into sight.
import { STILL, request, scenePath, unusedId } from './api.js';
import { byId, create, describe, find, onClick, toastError } from './dom.js';

/** @typedef {{id: string, bytes: number, frame: HTMLElement, heading: HTMLElement, note: HTMLElement}} Card */

const THUMBNAIL = 'width=560&height=420';

/** Few enough at once to leave the browser a connection, and the server a renderer, for what is clicked. */
const THUMBNAILS_AT_ONCE = 2;

/** A larger scene is not worth fetching for its title. */
const MAX_CAPTIONED_BYTES = 64_000;

const TYPING_PAUSE_MS = 150;

const STARTER = {
  background: { gradient: ['#dfe9f3', '#f8f4ec'] },
  ground: true,
  nodes: {
    ball: { geometry: 'sphere', position: [0.6, 0.5, 0], material: { color: 'tomato', roughness: 0.25 } },
    block: { geometry: 'box', position: [-0.6, 0.5, 0], rotation: [0, 15, 0], material: { color: 'steelblue' } },
  },
};

/** @type {WeakMap<Element, Card>} */
const cardsByItem = new WeakMap();

/** Cards in sight that have no picture yet. One that scrolls away loses its turn. @type {Set<Card>} */
const waiting = new Set();
let loading = 0;

/** @type {URL | undefined} */
let nextPage;

/** Counts the listings, so that a late answer to an earlier search is dropped. */
let listing = 0;
let typingTimer = 0;

const search = find('search', HTMLInputElement);

const sightings = new IntersectionObserver(
  (entries) => {
    for (const { target, isIntersecting } of entries) {
      const card = /** @type {Card} */ (cardsByItem.get(target));
      if (isIntersecting) waiting.add(card);
      else waiting.delete(card);
      loadThumbnails();
    }
  },
  { rootMargin: '300px' },
);

/** A scene may name and describe itself in its `extras`. @param {Card} card @param {Record<string, any>} scene */
function fillCaption({ heading, note }, { extras }) {
  if (typeof extras?.title === 'string' && extras.title) heading.textContent = extras.title;
  if (typeof extras?.description === 'string') note.textContent = note.title = extras.description;
}

/** @param {string} id @param {Record<string, any>} scene */
function requestThumbnail(id, scene) {
  // Intrinsics are in pixels, so they frame the scene only at its own size.
  const size = scene.camera?.intrinsics ? '' : THUMBNAIL;
  return request(`${scenePath(id)}/image.png?${STILL}&trace=false&${size}`);
}

/** The picture is fetched, and not left to an <img>, which could not send the token. @param {Card} card */
async function loadThumbnail(card) {
  const { id, bytes, frame } = card;
  try {
    const scene = bytes <= MAX_CAPTIONED_BYTES ? await (await request(scenePath(id))).json() : {};
    fillCaption(card, scene);
    const response = await requestThumbnail(id, scene);
    const image = create('img', { alt: '', src: URL.createObjectURL(await response.blob()) });
    await image.decode().finally(() => URL.revokeObjectURL(image.src));
    frame.replaceChildren(image);
  } catch (error) {
    frame.replaceChildren(create('span', { title: describe(error) }, 'No picture'));
  }
}

async function loadThumbnails() {
  if (loading === THUMBNAILS_AT_ONCE) return;
  loading++;
  for (const card of waiting) {
    if (byId('gallery').hidden) break;
    waiting.delete(card);
    sightings.unobserve(/** @type {Element} */ (card.frame.closest('li')));
    await loadThumbnail(card);
  }
  loading--;
}

/** @param {{id: string, bytes: number, updated: number}} scene */
function createCard({ id, bytes, updated }) {
  const changed = new Date(updated * 1000).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' });
  const [heading, note] = [create('b', {}, id), create('small', {}, changed)];
  const frame = create('span', { className: 'thumbnail' });
  const caption = create('span', { className: 'caption' }, heading, note);
  const item = create('li', {}, create('a', { href: `#/${encodeURIComponent(id)}`, title: id }, frame, caption));
  cardsByItem.set(item, { id, bytes, frame, heading, note });
  sightings.observe(item);
  return item;
}

/** Replaces the cards with the first page, or adds a later one. @param {URL} [url] */
async function loadPage(url) {
  const [mine, words] = [url ? listing : ++listing, search.value.trim()];
  const response = await request(url ?? `v1/scenes${words && `?${new URLSearchParams({ search: words })}`}`);
  const page = await response.json();
  if (mine !== listing) return;
  const cards = byId('cards');
  if (!url) {
    sightings.disconnect();
    waiting.clear();
    cards.replaceChildren();
  }
  cards.append(...page.scenes.map(createCard));
  nextPage = page.next ? new URL(page.next, response.url) : undefined;
  byId('more').hidden = !nextPage;
  byId('empty').hidden = cards.childElementCount > 0 || Boolean(words);
  byId('no-match').hidden = cards.childElementCount > 0 || !words;
  byId('count').textContent = `${cards.childElementCount}${nextPage ? '+' : ''}`;
}

export async function showGallery() {
  await loadPage();
  const info = await (await request('v1/info')).json();
  byId('about').textContent = `${info.version} on ${info.renderer}`;
  byId('formats').textContent =
    `${info.formats.models.join(', ').toUpperCase().replace('GLTF', 'glTF')}, or a scene’s JSON.`;
}

function loadMore() {
  if (byId('more').hidden) return;
  byId('more').hidden = true;
  return loadPage(nextPage).finally(() => (byId('more').hidden = !nextPage));
}

onClick('more', loadMore);
new IntersectionObserver(([{ isIntersecting }]) => isIntersecting && loadMore()?.catch(toastError), {
  rootMargin: '600px',
}).observe(byId('more'));

search.addEventListener('input', () => {
  clearTimeout(typingTimer);
  typingTimer = setTimeout(() => loadPage().catch(toastError), TYPING_PAUSE_MS);
});

onClick('new-scene', async () => {
  const id = await unusedId('scene');
  await request(scenePath(id), { method: 'PUT', body: JSON.stringify(STARTER) });
  location.hash = `#/${id}`;
});
