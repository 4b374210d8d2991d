// A run, unpacked from the JSON that data.rs writes. Times are nanoseconds.

/** @typedef {{start: number, end: number}} Slice */
/**
 * @typedef {object} Job
 * @property {number} number
 * @property {number} release
 * @property {number | null} deadline
 * @property {number | null} start
 * @property {number | null} end When it completed or was abandoned.
 * @property {boolean} missed
 * @property {boolean} abandoned
 * @property {boolean} overran
 */
/**
 * @typedef {object} Row Each of its lists is in order of time.
 * @property {string} name
 * @property {boolean} isRoot
 * @property {Job[]} jobs
 * @property {Job[]} misses
 * @property {Slice[]} pending When it had a job released and not ended.
 * @property {Slice[]} running
 * @property {Slice[]} boosts
 * @property {{awaited: string, slices: Slice[]}[]} waits
 */
/** @typedef {{row: number, job: Job}} Miss */
/** @typedef {{from: number, to: number, rows: Row[], misses: Miss[]}} Run */

const MISSED = 1;
const ABANDONED = 2;
const OVERRAN = 4;

/** @param {string} json @returns {Run} */
function readRun(json) {
  const { from, to, rows: packed } = JSON.parse(json);
  /** @type {Row[]} */
  const rows = packed.map((/** @type {any} */ row) => readRow(row, to));
  const misses = rows.flatMap((row, index) => row.misses.map((job) => ({ row: index, job })));
  misses.sort((a, b) => dueTime(a.job) - dueTime(b.job));
  return { from, to, rows, misses: misses.filter(({ job }) => dueTime(job) <= to) };
}

/** @param {any} packed @param {number} until @returns {Row} */
function readRow(packed, until) {
  /** @param {[number, number][]} pairs */
  const slices = (pairs) => pairs.map(([start, length]) => ({ start, end: start + length }));
  /** @param {number[]} fields @param {number} index @returns {Job} */
  const job = ([release, deadline, start, end, flags], index) => ({
    number: packed.firstJob + index,
    release,
    deadline: deadline === null ? null : release + deadline,
    start: start === null ? null : release + start,
    end: end === null ? null : release + end,
    missed: (flags & MISSED) !== 0,
    abandoned: (flags & ABANDONED) !== 0,
    overran: (flags & OVERRAN) !== 0,
  });
  /** @type {Job[]} */
  const jobs = packed.jobs.map(job);
  return {
    name: packed.name,
    isRoot: packed.isRoot,
    jobs,
    misses: jobs.filter((job) => job.missed),
    pending: pendingStretches(jobs, until),
    running: slices(packed.running),
    boosts: slices(packed.boosts),
    waits: packed.waits.map((/** @type {any} */ [awaited, pairs]) => ({ awaited, slices: slices(pairs) })),
  };
}

/** @param {Job[]} jobs @param {number} until @returns {Slice[]} */
function pendingStretches(jobs, until) {
  /** @type {Slice[]} */
  const stretches = [];
  for (const job of jobs) {
    const last = stretches.at(-1);
    const end = job.end ?? until;
    if (last && last.end >= job.release) last.end = Math.max(last.end, end);
    else stretches.push({ start: job.release, end });
  }
  return stretches;
}

/** @param {Job} job */
function dueTime(job) {
  return job.deadline ?? Infinity;
}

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

/** The slices that touch a stretch. @param {Slice[]} slices @param {number} from @param {number} to */
function slicesIn(slices, from, to) {
  return slices.slice(countWhile(slices, ({ end }) => end < from), countWhile(slices, ({ start }) => start <= to));
}

/**
 * The jobs with a certain time in a stretch.
 * @param {Job[]} jobs @param {(job: Job) => number} timeOf @param {number} from @param {number} to
 */
function jobsIn(jobs, timeOf, from, to) {
  return jobs.slice(countWhile(jobs, (job) => timeOf(job) < from), countWhile(jobs, (job) => timeOf(job) <= to));
}

/**
 * A time in the unit that suits it, with the decimals to tell it from one `grain` away.
 * @param {number} nanos @param {number} [grain]
 */
function formatTime(nanos, grain = 1) {
  /** @type {[number, string][]} */
  const units = [[1e9, "s"], [1e6, "ms"], [1e3, "µs"]];
  const [size, unit] = units.find(([size]) => nanos >= size) ?? [1, "ns"];
  const decimals = Math.max(0, Math.ceil(Math.log10(size / Math.max(grain, 1))));
  return nanos === 0 ? "0" : `${Number((nanos / size).toFixed(decimals))} ${unit}`;
}
