// The page at /. Its address ends in "#/" for the gallery, or "#/<id>" for a scene.
import { byId, toastError } from './dom.js';
import { showGallery } from './gallery.js';
import { acceptUploads } from './upload.js';
import { closeWorkspace, openWorkspace } from './workspace.js';

async function route() {
  const id = decodeURIComponent(location.hash.replace(/^#\/?/, ''));
  const page = id ? 'workspace' : 'gallery';
  closeWorkspace();
  for (const part of document.querySelectorAll('[data-page]')) {
    part.toggleAttribute('hidden', part.getAttribute('data-page') !== page);
  }
  document.title = id ? `${id} · Porthole` : 'Porthole';
  byId(page).focus({ preventScroll: true });
  await (id ? openWorkspace(id) : showGallery());
}

addEventListener('hashchange', () => route().catch(toastError));
acceptUploads();
route().catch(toastError);
