// What there is to say about a place on the chart.

/** How many pixels the pointer may be off a thin shape. */
const REACH = 4;
/** Half the width of a miss's cross. */
const MISS_REACH = 7;

/**
 * The job that a time belongs to: one that misses there, or else the oldest pending or the latest.
 * @param {Row} row @param {number} time @param {number} reach @returns {Job | undefined}
 */
function jobAt(row, time, reach) {
  const [missed] = jobsIn(row.misses, dueTime, time - reach, time + reach);
  const released = countWhile(row.jobs, (job) => job.release <= time);
  const ended = countWhile(row.jobs, (job) => (job.end ?? Infinity) <= time);
  return missed ?? row.jobs[Math.max(0, Math.min(ended, released - 1))];
}

/** @param {Slice} slice */
function describeSlice({ start, end }) {
  return `${formatTime(start)} to ${formatTime(end)} (${formatTime(end - start)})`;
}

/** Each thing that a row can be doing, and when it was. @param {Row} row @returns {[string, Slice[]][]} */
function statesOf(row) {
  /** @param {string} verb @param {NamedSlices[]} lists @returns {[string, Slice[]][]} */
  const named = (verb, lists) => lists.map(({ name, slices }) => [`${verb} ${name},`, slices]);
  return [
    ["runs", row.running],
    ["ready", row.ready],
    ["asleep", row.sleeps],
    ["held back by the policy", row.heldBack],
    ...named("waits for", row.waits),
    ...named(row.kind === "mutex" ? "held by" : "holds", row.holds),
    ["boosted", row.boosts],
  ];
}

/** What a row was doing at a time, a line for each thing. @param {Row} row @param {number} time @param {number} reach */
function describeMoment(row, time, reach) {
  /** @param {string} verb @param {Slice[]} slices */
  const line = (verb, slices) => {
    const isThin = (/** @type {Slice} */ slice) => slice.end - slice.start < 2 * reach;
    const slice = slicesIn(slices, time, time)[0] ?? slicesIn(slices, time - reach, time + reach).find(isThin);
    return slice ? [`${verb} ${describeSlice(slice)}`] : [];
  };
  return statesOf(row).flatMap(([verb, slices]) => line(verb, slices));
}

/** How long a job spent in each state, for a reader with no pointer. @param {Row} row @param {Job} job */
function describeTotals(row, job) {
  /** @param {string} verb @param {Slice[]} slices */
  const line = (verb, slices) => {
    // Until the job before it ends, what the row does is that job's doing.
    const before = row.jobs[job.number - row.jobs[0].number - 1];
    const [from, to] = [Math.max(job.release, before ? (before.end ?? Infinity) : 0), job.end ?? Infinity];
    if (from >= to) return [];
    const lengths = slicesIn(slices, from, to).map(({ start, end }) => Math.min(end, to) - Math.max(start, from));
    const total = lengths.reduce((sum, length) => sum + length, 0);
    return total > 0 ? [`${verb} ${formatTime(total)} in all`] : [];
  };
  return statesOf(row).flatMap(([verb, slices]) => line(verb, slices));
}

/** @param {Row} row @param {Job | undefined} job @param {string[]} more Lines to put after the heading. */
function describe(row, job, more) {
  if (!job) return [row.name, ...more].join("\n");
  const { release, start, end, deadline } = job;
  const lines = [`${row.name}, job ${job.number}${job.missed ? ": missed its deadline" : ""}`, ...more];
  lines.push(`released ${formatTime(release)}`);
  lines.push(start === null ? "never started" : `started ${formatTime(start)}`);
  if (job.overran) lines.push("overran its budget");
  if (end === null) lines.push("unfinished at the end of the trace");
  else if (job.abandoned) lines.push(`abandoned ${formatTime(end)}`);
  else lines.push(`completed ${formatTime(end)}, response ${formatTime(end - release)}`);
  if (deadline !== null) lines.push(`deadline ${formatTime(deadline)}`);
  if (job.missed) lines.push("Click to see why it missed.");
  return lines.join("\n");
}

/** Why a job missed. @param {Row} row @param {Job} job */
function explain(row, job) {
  return `Why ${row.name} job ${job.number} missed its deadline at ${formatTime(dueTime(job))}\n${job.causes}`;
}
