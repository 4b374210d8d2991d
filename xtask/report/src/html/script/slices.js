// Lists of slices. Each list is in order of time, and its slices do not overlap.

/** @typedef {{start: number, end: number}} Slice */

/**
 * How many items at the head of a sorted list pass the test.
 * @template T @param {T[]} items @param {(item: T) => boolean} passes
 */
function countWhile(items, passes) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (passes(items[middle])) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The slices that touch an interval. @param {Slice[]} slices @param {number} from @param {number} to */
function slicesIn(slices, from, to) {
  return slices.slice(countWhile(slices, ({ end }) => end < from), countWhile(slices, ({ start }) => start <= to));
}

/** One list that covers what any of the lists does. @param {Slice[][]} lists */
function union(lists) {
  /** @type {Slice[]} */
  const merged = [];
  for (const { start, end } of lists.flat().sort((a, b) => a.start - b.start)) {
    const last = merged.at(-1);
    if (last && last.end >= start) last.end = Math.max(last.end, end);
    else merged.push({ start, end });
  }
  return merged;
}

/** The parts of `slices` that `cover` does not cover. @param {Slice[]} slices @param {Slice[]} cover */
function without(slices, cover) {
  /** @type {Slice[]} */
  const rest = [];
  for (let { start, end } of slices) {
    for (const cut of slicesIn(cover, start, end)) {
      if (start < cut.start) rest.push({ start, end: cut.start });
      start = cut.end;
    }
    if (start < end) rest.push({ start, end });
  }
  return rest;
}
