/** Centres each child that has a `data-position` on that point; a margin or `translate` moves it from there.
 * @param {Element} host @param {number[] | undefined} matrix @param {{width: number, height: number}} box */
export function placePins(host, matrix, box) {
  for (const pin of host.children) {
    if (!(pin instanceof HTMLElement || pin instanceof SVGElement) || !pin.dataset.position) continue;
    const [x, y, z] = Array.from(pin.dataset.position.match(/[^\s,[\]]+/g) ?? [], parseFloat);
    /** @type {(row: number) => number} */
    const clip = (row) =>
      matrix ? matrix[row] * x + matrix[row + 4] * y + matrix[row + 8] * z + matrix[row + 12] : NaN;
    const left = ((1 + clip(0) / clip(3)) / 2) * box.width;
    const top = ((1 - clip(1) / clip(3)) / 2) * box.height;
    const inFront = clip(3) > 0;
    pin.style.visibility = inFront ? 'inherit' : 'hidden';
    if (inFront) pin.style.transform = `translate(${left}px, ${top}px) translate(-50%, -50%)`;
  }
}
