// Turns files that are dropped or chosen into a stored scene, and opens it. An image becomes the environment.
// The server tells what a file is, so nothing here knows the formats or their endings.
import { scenePath, unusedId, upload } from './api.js';
import { byId, describe, find, onClick, showDialog, toast, toastError } from './dom.js';
import { createSkyScene, dressModel } from './opening.js';
import { setEnvironment } from './workspace.js';

/** @typedef {{path: string, file: File}} Entry */

/** How Radiance and OpenEXR files start. Browsers have no media type for them. */
const HDR_START = /^(#\?R|v\/1\p{Cc})/u;

/** @param {FileSystemEntry} entry @returns {Promise<Entry[]>} */
async function walk(entry) {
  if (entry.isFile) {
    const file = await new Promise((found, failed) => /** @type {FileSystemFileEntry} */ (entry).file(found, failed));
    return [{ path: entry.fullPath.slice(1), file }];
  }
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
  /** @type {Entry[]} */
  const entries = [];
  // A folder is listed in batches, until one is empty.
  for (;;) {
    /** @type {FileSystemEntry[]} */
    const batch = await new Promise((found, failed) => reader.readEntries(found, failed));
    if (!batch.length) return entries;
    entries.push(...(await Promise.all(batch.map(walk))).flat());
  }
}

/** @param {File} file @returns {Entry} */
function entryOf(file) {
  return { path: file.webkitRelativePath || file.name, file };
}

/** The items can be read only during the event, so all of that is done before waiting.
 * @param {DataTransfer} transfer */
async function droppedEntries(transfer) {
  const walks = [...transfer.items].map((item) => {
    const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
    return entry?.isDirectory ? walk(entry) : file ? [entryOf(file)] : [];
  });
  return (await Promise.all(walks)).flat();
}

/** @param {Entry[]} entries */
function bodyOf(entries) {
  if (entries.length === 1) return entries[0].file;
  const form = new FormData();
  for (const { path, file } of entries) form.append('file', file, path);
  return form;
}

/** @param {number} sent @param {number} total */
function showProgress(sent, total) {
  const bar = find('upload-progress', HTMLProgressElement);
  if (sent < total) bar.value = sent / total;
  else bar.removeAttribute('value');
  const megabytes = [sent, total].map((bytes) => (bytes / 1e6).toFixed(1));
  byId('upload-state').textContent = sent < total ? `${megabytes[0]} of ${megabytes[1]} MB` : 'Reading the file…';
}

/** @param {string} [failure] */
function showOutcome(failure) {
  byId('upload-progress').hidden = Boolean(failure);
  byId('upload-state').textContent = failure ?? 'Uploading…';
  byId('upload-state').className = failure ? 'failed' : '';
  byId('upload-close').textContent = failure ? 'Close' : 'Cancel';
}

/** @param {File} file */
async function isImage(file) {
  return /^image\/(png|jpeg|webp)$/.test(file.type) || HDR_START.test(await file.slice(0, 4).text());
}

/** A model is most often the largest file that is no image, or shares its name. @param {Entry[]} entries */
function mainName(entries) {
  const weight = (/** @type {Entry} */ { file }) => (file.type.startsWith('image/') ? -1 : file.size);
  return entries.reduce((main, entry) => (weight(entry) > weight(main) ? entry : main)).file.name;
}

/** Resolves with the id of the scene to open, if that is another.
 * @param {Entry[]} entries @param {string} name @param {AbortSignal} signal */
async function store(entries, name, signal) {
  const [stem, options] = [name.replace(/(\.[a-z\d]{1,5})?(\.gz)?$/i, ''), { progress: showProgress, signal }];
  if (entries.length === 1 && (await isImage(entries[0].file))) {
    const file = `asset:${(await upload('POST', 'v1/assets', entries[0].file, options)).id}`;
    return (await setEnvironment(file)) ? undefined : createSkyScene(stem, file);
  }
  const id = await unusedId(stem);
  await upload('PUT', scenePath(id), bodyOf(entries), options);
  await dressModel(id).catch(toastError);
  return id;
}

/** @param {Entry[]} all */
async function uploadEntries(all) {
  const entries = all.filter(({ path }) => !/(^|\/)\./.test(path));
  if (!entries.length) return toast('There are no files in that.');
  const name = mainName(entries);
  const cancel = new AbortController();
  byId('upload-name').textContent = entries.length > 1 ? `${name} and ${entries.length - 1} more` : name;
  find('upload-progress', HTMLProgressElement).value = 0;
  showOutcome();
  showDialog('upload').then(() => cancel.abort());
  try {
    const id = await store(entries, name, cancel.signal);
    find('upload', HTMLDialogElement).close();
    if (id) location.hash = `#/${id}`;
  } catch (error) {
    if (!cancel.signal.aborted) showOutcome(describe(error));
  }
}

/** @param {string} buttonId @param {string} inputId */
function acceptChoice(buttonId, inputId) {
  const input = find(inputId, HTMLInputElement);
  onClick(buttonId, () => input.click());
  input.addEventListener('change', () => {
    if (input.files?.length) uploadEntries([...input.files].map(entryOf));
    input.value = '';
  });
}

export function acceptUploads() {
  acceptChoice('choose-files', 'files');
  acceptChoice('choose-folder', 'folder');
  acceptChoice('choose-sky', 'sky-file');
  const veil = byId('drop-veil');
  addEventListener('dragover', (event) => {
    if (!event.dataTransfer?.types.includes('Files')) return;
    event.preventDefault();
    veil.hidden = false;
  });
  addEventListener('dragleave', (event) => (veil.hidden ||= !event.relatedTarget));
  addEventListener('drop', (event) => {
    if (!event.dataTransfer?.types.includes('Files')) return;
    event.preventDefault();
    veil.hidden = true;
    droppedEntries(event.dataTransfer).then(uploadEntries).catch(toastError);
  });
}
