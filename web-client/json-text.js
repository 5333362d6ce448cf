// JSON as text: its tokens, where a pointer or a line and column fall in it, and how to lay it out.
// JSON.parse is no use here: it forgets positions, and moves keys such as "0" to the front.

/** @typedef {{kind: string, start: number, text: string}} Token */
/** @typedef {{key?: Token, token: Token, children?: Value[]}} Value `token` is a scalar or an opening bracket */

const TOKEN = /(?<string>"[^"\\\n]*(?:\\.[^"\\\n]*)*"?)(?=(?<key>\s*:)?)|(?<number>-?\d[\d.eE+-]*)|(?<word>\w+)|\S/gu;

/** Takes any text, valid or not. @param {string} text @returns {Token[]} */
export function tokenize(text) {
  return Array.from(text.matchAll(TOKEN), (match) => {
    const kind = ['key', 'string', 'number', 'word'].find((name) => match.groups?.[name] !== undefined);
    return { kind: kind ?? 'punctuation', start: match.index, text: match[0] };
  });
}

/** @param {string} text valid JSON @returns {Value | undefined} */
function outline(text) {
  /** @type {Value[][]} */
  const open = [[]];
  /** @type {Token | undefined} */
  let key;
  for (const token of tokenize(text)) {
    if (token.kind === 'key') key = token;
    else if (']}'.includes(token.text)) open.pop();
    else if (!',:'.includes(token.text)) {
      const children = '[{'.includes(token.text) ? [] : undefined;
      open.at(-1)?.push({ key, token, children });
      if (children) open.push(children);
      key = undefined;
    }
  }
  return open[0]?.[0];
}

/** The token to blame for a JSON pointer, or for as much of it as exists.
 * @param {string} text valid JSON @param {string} pointer */
export function tokenAtPointer(text, pointer) {
  let value = outline(text);
  for (const step of pointer.split('/').slice(1)) {
    const name = step.replaceAll('~1', '/').replaceAll('~0', '~');
    const child = value?.children?.find(({ key }, index) => (key ? JSON.parse(key.text) : String(index)) === name);
    if (!child) break;
    value = child;
  }
  return value?.key ?? value?.token;
}

/** The token there, or else the next, or else the last. @param {string} text @param {number} line @param {number} column */
export function tokenAtPlace(text, line, column) {
  const lines = text.split('\n', line);
  const before = [...(lines.pop() ?? '')].slice(0, column - 1).join('');
  const offset = [...lines, before].join('\n').length;
  const tokens = tokenize(text);
  return tokens.find((token) => token.start + token.text.length > offset) ?? tokens.at(-1);
}

/** Joins short items with commas, as many to a line as fit. @param {string[]} items @param {number} width */
function fill(items, width) {
  const lines = [items[0]];
  for (const item of items.slice(1)) {
    if (lines[lines.length - 1].length + item.length + 2 <= width) lines[lines.length - 1] += `, ${item}`;
    else lines.push(item);
  }
  return lines;
}

/** @param {Value} value @param {string} indent @param {number} width @returns {string} */
function layOut({ key, token, children }, indent, width) {
  const head = (key ? `${key.text}: ` : '') + token.text;
  if (!children) return head;
  const [inner, close] = [`${indent}  `, token.text === '{' ? '}' : ']'];
  const items = children.map((child) => layOut(child, inner, width));
  const flat = head + items.join(', ') + close;
  if (!items.length || (indent && indent.length + flat.length < width && !flat.includes('\n'))) return flat;
  const numbers = children.every((child) => !child.key && child.token.kind === 'number');
  const lines = numbers ? fill(items, width - inner.length - 1) : items;
  return `${head}\n${inner}${lines.join(`,\n${inner}`)}\n${indent}${close}`;
}

/** Lays JSON out as a person would, with whatever is short on one line.
 * @param {string} text valid JSON @param {number} width in characters */
export function format(text, width) {
  const value = outline(text);
  return value ? `${layOut(value, '', width)}\n` : text;
}
