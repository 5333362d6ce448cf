// Finds out why a WebSocket did not open. A browser never says, so the same address is tried over HTTP.
/** @import {PortholeProblem} from '../types.js' */

/** What the server answers when the handshake is all that a request lacks. */
const NOT_A_WEBSOCKET = 400;

/**
 * Resolves with nothing if the fault may pass, as when the server is away.
 * @param {URL} stream
 * @returns {Promise<PortholeProblem | undefined>}
 */
export async function findRefusal(stream) {
  /** @type {(url: URL, method?: string) => Promise<Response | undefined>} */
  const attempt = (url, method) => fetch(url, { method, cache: 'no-store' }).catch(() => undefined);
  const response = await attempt(stream);
  if (response) {
    const { status } = response;
    if (status <= NOT_A_WEBSOCKET || status >= 500 || status === 408 || status === 429) return;
    const problem = await response.json().catch(() => null);
    return { status, detail: problem?.detail ?? `${stream.origin} answered with status ${status}` };
  }
  // The script is open to every origin. If it can be read and the stream cannot, the page lacks a link.
  const script = await attempt(new URL('../../../porthole-view.js', stream), 'HEAD');
  if (script?.ok && !(await attempt(stream)))
    return { status: 403, detail: 'this page needs a link to show the scene: give its token in the "token" attribute' };
}
