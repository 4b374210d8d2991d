// Draws the rows in sight. The number of shapes is bounded by the pixels, however long the run.

/** Closer together than this many pixels, shapes only make a smear. */
const BAR_ROOM = 3;
const MISS_ROOM = 9;
/** The pixels that a row needs for each job, to draw releases as ticks, and as arrows with deadlines. */
const TICK_ROOM = 8;
const ARROW_ROOM = 20;
/** Squeezed rows leave less air between the marks, so they need more. */
const SQUEEZED_ARROW_ROOM = 80;
/** Lets a mark at either end of the plot show whole. */
const MARGIN = 8;

/** @param {Pen} pen @param {View} view @param {{row: number, job?: Job} | null} chosen */
function drawChart(pen, view, chosen) {
  const { context } = pen;
  pen.rowHeight = view.rowHeight;
  if (chosen?.job?.missed) shadeUntilDeadline(pen, view, chosen.job);
  const { step, times } = view.ticks();
  for (const time of times) pen.fill("grid", Math.round(view.x(time)), 0, 1, pen.height);
  const last = Math.min(view.rowAt(pen.height), view.run.rows.length - 1);
  for (let index = view.rowAt(AXIS_HEIGHT); index <= last; index++) {
    const row = view.run.rows[index];
    context.save();
    context.translate(0, view.y(index));
    if (chosen?.row === index) pen.fill("grid", 0, pen.level(7), view.left - MARGIN, pen.level(30));
    pen.text(pen.shortened(row.name, view.left - 2 * MARGIN - 4), view.left - MARGIN - 4, pen.level(22) + 4, "right");
    context.beginPath();
    context.rect(view.left - MARGIN, 0, view.width + 2 * MARGIN, view.rowHeight);
    context.clip();
    drawRow(pen, view, row);
    if (chosen?.row === index && chosen.job) underline(pen, view, chosen.job);
    context.restore();
  }
  pen.fill("paper", 0, 0, pen.width, AXIS_HEIGHT - 2);
  for (const time of times) {
    const label = formatTime(time, step);
    const half = pen.widthOf(label) / 2 + 2;
    pen.text(label, Math.max(half, Math.min(view.x(time), pen.width - half)), 17, "center");
  }
}

/** @param {Pen} pen @param {View} view @param {Row} row */
function drawRow(pen, view, row) {
  if (row.kind === "root") return drawSlices(pen, view, BARS.root, row.running);
  if (row.kind === "mutex") return drawBoxes(pen, view, BARS.held, row.holds);
  const released = jobsIn(row.jobs, (job) => job.release, view.from, view.to);
  const due = jobsIn(row.jobs, dueTime, view.from, view.to);
  const room = view.width / Math.max(released.length, due.length);
  const hasArrows = room >= (view.rowHeight < ROW_HEIGHT ? SQUEEZED_ARROW_ROOM : ARROW_ROOM);
  // Releases go under the bars, so that none hides a short slice.
  if (hasArrows) for (const job of released) pen.release(view.x(job.release));
  else if (room >= TICK_ROOM) for (const job of released) pen.releaseTick(view.x(job.release));
  drawSlices(pen, view, BARS.ready, row.ready);
  drawSlices(pen, view, BARS.asleep, row.sleeps);
  drawSlices(pen, view, BARS.asleep, row.heldBack);
  drawBoxes(pen, view, BARS.blocked, row.waits);
  const isCrowded = drawSlices(pen, view, BARS.runs, row.running);
  drawSlices(pen, view, BARS.critical, row.critical, isCrowded);
  drawSlices(pen, view, BARS.holds, row.holding);
  drawSlices(pen, view, BARS.boosted, row.boosts);
  if (hasArrows) for (const job of due) pen.deadline(view.x(dueTime(job)));
  let free = -Infinity;
  for (const job of jobsIn(row.misses, dueTime, view.from, view.to)) {
    const x = view.x(dueTime(job));
    if (x < free) continue;
    pen.miss(x);
    free = x + MISS_ROOM;
  }
}

/** @param {View} view @param {Slice} slice Its left and right, within the plot. */
function edges(view, slice) {
  return [view.x(Math.max(slice.start, view.from)), view.x(Math.min(slice.end, view.to))];
}

/**
 * Draws bars, or shares if there are too many or if `asShares` is set. Returns whether it drew shares.
 * @param {Pen} pen @param {View} view @param {Bar} bar @param {Slice[]} all
 */
function drawSlices(pen, view, bar, all, asShares = false) {
  const slices = slicesIn(all, view.from, view.to);
  if (asShares || slices.length > view.width / BAR_ROOM) {
    if (slices.length > 0) drawShares(pen, view, bar, slices);
    return true;
  }
  for (const slice of slices) {
    const [left, right] = edges(view, slice);
    pen.bar(bar, left, right - left);
  }
  return false;
}

/**
 * A box for each slice, with as much of its list's name as fits.
 * @param {Pen} pen @param {View} view @param {Bar} bar @param {NamedSlices[]} lists
 */
function drawBoxes(pen, view, bar, lists) {
  const inSight = lists.map(({ slices }) => slicesIn(slices, view.from, view.to));
  const count = inSight.reduce((sum, slices) => sum + slices.length, 0);
  if (count > view.width / BAR_ROOM) return drawShares(pen, view, bar, inSight.flat());
  inSight.forEach((slices, index) => {
    for (const slice of slices) {
      const [left, right] = edges(view, slice);
      pen.bar(bar, left, right - left);
      pen.label(lists[index].name, left, right - left);
    }
  });
}

/**
 * For slices too many to tell apart: columns, each as tall as the share of its time that they cover.
 * @param {Pen} pen @param {View} view @param {Bar} bar @param {Slice[]} slices
 */
function drawShares(pen, view, bar, slices) {
  const shares = new Float64Array(Math.ceil(view.width / BAR_ROOM));
  const { from, to } = view;
  const columnTime = view.span / shares.length;
  for (const slice of slices) {
    const start = (Math.max(slice.start, from) - from) / columnTime;
    const end = (Math.min(slice.end, to) - from) / columnTime;
    for (let column = Math.floor(start); column < end; column++) {
      shares[column] += Math.min(end, column + 1) - Math.max(start, column);
    }
  }
  const [barTop, barHeight] = pen.extentOf(bar);
  shares.forEach((share, column) => {
    const height = share > 0 ? Math.max(1, Math.min(share, 1) * barHeight) : 0;
    // Waits hang from the top, where the columns of running time do not hide them.
    const top = bar === BARS.blocked ? barTop : barTop + barHeight - height;
    const [left, right] = [column, column + 1].map((edge) => Math.round(view.x(from + edge * columnTime)));
    pen.fill(bar.outline ?? bar.colour, left, top, right - left, height);
  });
  pen.hasDrawnShares = true;
}

/** @param {Pen} pen @param {View} view @param {Job} job */
function underline(pen, view, job) {
  const [left, right] = edges(view, { start: job.release, end: job.end ?? view.run.to });
  if (right >= left) pen.fill("ink", left, view.rowHeight - 1, Math.max(right - left, 2), 1);
}

/**
 * Shades every row from a job's release to its deadline, to show what else ran in that time.
 * @param {Pen} pen @param {View} view @param {Job} job
 */
function shadeUntilDeadline(pen, view, job) {
  const [left, right] = edges(view, { start: job.release, end: dueTime(job) });
  if (right >= left) pen.fill("band", left, 0, right - left, pen.height);
}
