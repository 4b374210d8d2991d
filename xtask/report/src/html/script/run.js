// A run, unpacked from the JSON that data.rs writes. Times are nanoseconds.

/** @typedef {{name: string, slices: Slice[]}} NamedSlices */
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
 * @property {string} [causes] Why it missed, if it did.
 */
/**
 * @typedef {object} Row Each of its lists is in order of time.
 * @property {string} name
 * @property {"task" | "root" | "mutex"} kind
 * @property {Job[]} jobs
 * @property {Job[]} misses
 * @property {Slice[]} ready When it had a job that could run, and another had the processor.
 * @property {Slice[]} running
 * @property {Slice[]} boosts
 * @property {Slice[]} sleeps
 * @property {Slice[]} heldBack When the policy kept its job from running.
 * @property {NamedSlices[]} waits By what it waited for.
 * @property {NamedSlices[]} holds By mutex in a task's row, and by task in a mutex's row.
 * @property {Slice[]} holding All of its holds together.
 * @property {Slice[]} critical When it ran and held a mutex.
 */
/** @typedef {{row: number, job: Job}} Miss */
/** @typedef {{from: number, to: number, rows: Row[], misses: Miss[]}} Run */

const MISSED = 1;
const ABANDONED = 2;
const OVERRAN = 4;

/** @param {string} json @returns {Run} */
function readRun(json) {
  const { from, to, rows: packed, causes } = JSON.parse(json);
  /** @type {Row[]} */
  const rows = packed.map((/** @type {any} */ row) => readRow(row, to, causes));
  const misses = rows.flatMap((row, index) => row.misses.map((job) => ({ row: index, job })));
  misses.sort((a, b) => dueTime(a.job) - dueTime(b.job));
  return { from, to, rows, misses: misses.filter(({ job }) => dueTime(job) <= to) };
}

/** @param {any} packed @param {number} until @param {string[]} causes @returns {Row} */
function readRow(packed, until, causes) {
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
  const misses = jobs.filter((job) => job.missed && job.deadline !== null);
  misses.forEach((job, index) => (job.causes = causes[packed.causes[index]]));
  /** @param {[string, [number, number][]][]} lists @returns {NamedSlices[]} */
  const named = (lists) => lists.map(([name, pairs]) => ({ name, slices: slices(pairs) }));
  const [waits, holds] = [packed.waits, packed.holds].map(named);
  const [running, boosts, sleeps, heldBack] = [packed.running, packed.boosts, packed.sleeps, packed.heldBack].map(slices);
  const pending = union([jobs.map((job) => ({ start: job.release, end: job.end ?? until }))]);
  const ready = without(pending, union([running, sleeps, heldBack, ...waits.map((wait) => wait.slices)]));
  const holding = union(holds.map((hold) => hold.slices));
  const critical = holding.length > 0 ? without(running, without(running, holding)) : [];
  const { name, kind } = packed;
  return { name, kind, jobs, misses, ready, running, boosts, sleeps, heldBack, waits, holds, holding, critical };
}

/** @param {Job} job */
function dueTime(job) {
  return job.deadline ?? Infinity;
}

/**
 * The jobs with a certain time in an interval.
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
