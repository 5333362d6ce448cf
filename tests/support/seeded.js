// Random numbers that are the same in every run.

/** Returns a function that gives a whole number below its argument. */
export function seeded(seed) {
  let state = seed;
  return (bound) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * bound);
  };
}

export function randomBytes(below, count) {
  return Buffer.from(Array.from({ length: count }, () => below(256)));
}
