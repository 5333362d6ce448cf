// Turns files that are dropped or chosen into a stored scene, and opens it.
import { scenePath, unusedId, upload } from './api.js';
import { byId, describe, find, onClick, showDialog, toast, toastError } from './dom.js';

/** @typedef {{path: string, file: File}} Entry */

const MAIN_FILE = /\.(gltf|glb|obj|stl|ply|fbx|dae|3mf|zip|json)$/i;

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
  byId('upload-state').textContent = sent < total ? `${megabytes[0]} of ${megabytes[1]} MB` : 'Reading the model…';
}

/** @param {string} [failure] */
function showOutcome(failure) {
  byId('upload-progress').hidden = Boolean(failure);
  byId('upload-state').textContent = failure ?? 'Uploading…';
  byId('upload-state').className = failure ? 'failed' : '';
  byId('upload-close').textContent = failure ? 'Close' : 'Cancel';
}

/** @param {Entry[]} all */
async function uploadEntries(all) {
  const entries = all.filter(({ path }) => !/(^|\/)\./.test(path));
  if (!entries.length) return toast('There are no files in that.');
  const { name } = (entries.find(({ path }) => MAIN_FILE.test(path)) ?? entries[0]).file;
  const cancel = new AbortController();
  byId('upload-name').textContent = entries.length > 1 ? `${name} and ${entries.length - 1} more` : name;
  find('upload-progress', HTMLProgressElement).value = 0;
  showOutcome();
  showDialog('upload').then(() => cancel.abort());
  try {
    const id = await unusedId(name.replace(MAIN_FILE, ''));
    const { warnings } = await upload(scenePath(id), bodyOf(entries), {
      progress: showProgress,
      signal: cancel.signal,
    });
    find('upload', HTMLDialogElement).close();
    location.hash = `#/${id}`;
    if (warnings?.length) toast(warnings.slice(0, 3).join('\n'));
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
