// Small helpers for the page. Text from users only ever goes in as text.

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
export function find(id, type) {
  const found = document.getElementById(id);
  if (found instanceof type) return found;
  throw new TypeError(`the page has no ${type.name} #${id}`);
}

/** @param {string} id */
export function byId(id) {
  return find(id, HTMLElement);
}

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Partial<HTMLElementTagNameMap[K]>} properties
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[K]}
 */
export function create(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** @param {string} name of a symbol in icons.svg */
export function icon(name) {
  const [svg, use] = ['svg', 'use'].map((tag) => document.createElementNS('http://www.w3.org/2000/svg', tag));
  use.setAttribute('href', `client/icons.svg#${name}`);
  svg.append(use);
  svg.ariaHidden = 'true';
  return svg;
}

/** @param {string} id of a group of radio buttons @param {string} value */
export function setSwitch(id, value) {
  for (const input of byId(id).querySelectorAll('input')) input.checked = input.value === value;
}

/** @param {string} id @param {(value: string) => void} changed */
export function onSwitch(id, changed) {
  byId(id).addEventListener('change', ({ target }) => changed(/** @type {HTMLInputElement} */ (target).value));
}

let toastTimer = 0;

/** Shows a message for about as long as it takes to read. @param {string} text */
export function toast(text) {
  byId('toast').textContent = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (byId('toast').textContent = ''), 2000 + 50 * text.length);
}

/** @param {unknown} error */
export function describe(error) {
  return error instanceof Error ? error.message : String(error);
}

/** @param {unknown} error */
export function toastError(error) {
  toast(describe(error));
}

/** Runs an action on a click, and shows why if it fails. @param {string} id @param {() => unknown} action */
export function onClick(id, action) {
  byId(id).addEventListener('click', () => Promise.resolve().then(action).catch(toastError));
}

/** Resolves with the value of the button that closed it. @param {string} id @returns {Promise<string>} */
export function showDialog(id) {
  const dialog = find(id, HTMLDialogElement);
  dialog.returnValue = '';
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener('close', () => resolve(dialog.returnValue), { once: true }));
}
