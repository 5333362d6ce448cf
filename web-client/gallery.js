// The stored scenes, as cards with thumbnails.
import { STILL, request, scenePath, unusedId } from './api.js';
import { byId, create, describe, onClick } from './dom.js';

/** @typedef {{id: string, bytes: number, frame: HTMLElement, heading: HTMLElement, note: HTMLElement}} Card */

const THUMBNAIL = 'width=560&height=420';

/** Few enough at once to leave the browser a connection, and the server a renderer, for what is clicked. */
const THUMBNAILS_AT_ONCE = 2;

/** A larger scene is not worth fetching for its title. */
const MAX_CAPTIONED_BYTES = 64_000;

const STARTER = {
  background: { gradient: ['#dfe9f3', '#f8f4ec'] },
  ground: true,
  nodes: {
    ball: { geometry: 'sphere', position: [0.6, 0.5, 0], material: { color: 'tomato', roughness: 0.25 } },
    block: { geometry: 'box', position: [-0.6, 0.5, 0], rotation: [0, 15, 0], material: { color: 'steelblue' } },
  },
};

/** @type {WeakMap<Element, Card>} */
const cardsByFrame = new WeakMap();

/** @type {Card[]} */
const waiting = [];
let loading = 0;

/** @type {URL | undefined} */
let nextPage;

const sightings = new IntersectionObserver(
  (entries) => {
    for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
      sightings.unobserve(target);
      waiting.push(/** @type {Card} */ (cardsByFrame.get(target)));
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
  return request(`${scenePath(id)}/image.png?${STILL}&${size}`);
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
  for (let card; !byId('gallery').hidden && (card = waiting.shift());) await loadThumbnail(card);
  loading--;
}

/** @param {{id: string, bytes: number, updated: number}} scene */
function createCard({ id, bytes, updated }) {
  const changed = new Date(updated * 1000).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' });
  const [heading, note] = [create('b', {}, id), create('small', {}, changed)];
  const frame = create('span', { className: 'thumbnail' });
  cardsByFrame.set(frame, { id, bytes, frame, heading, note });
  sightings.observe(frame);
  const caption = create('span', { className: 'caption' }, heading, note);
  return create('li', {}, create('a', { href: `#/${encodeURIComponent(id)}`, title: id }, frame, caption));
}

/** Replaces the cards with the first page, or adds a later one. @param {URL} [url] */
async function loadPage(url) {
  const response = await request(url ?? 'v1/scenes');
  const page = await response.json();
  const cards = byId('cards');
  if (!url) {
    sightings.disconnect();
    waiting.length = 0;
    cards.replaceChildren();
  }
  cards.append(...page.scenes.map(createCard));
  nextPage = page.next ? new URL(page.next, response.url) : undefined;
  byId('more').hidden = !nextPage;
  byId('empty').hidden = cards.childElementCount > 0;
  byId('count').textContent = `${cards.childElementCount}${nextPage ? '+' : ''}`;
}

export async function showGallery() {
  await loadPage();
  const info = await (await request('v1/info')).json();
  byId('about').textContent = `${info.version} on ${info.renderer}`;
}

onClick('more', () => {
  byId('more').hidden = true;
  return loadPage(nextPage).finally(() => (byId('more').hidden = !nextPage));
});

onClick('new-scene', async () => {
  const id = await unusedId('scene');
  await request(scenePath(id), { method: 'PUT', body: JSON.stringify(STARTER) });
  location.hash = `#/${id}`;
});
