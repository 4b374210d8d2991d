// Draws the rows in sight. The number of shapes is bounded by the pixels, however long the run.

/** Closer together than this many pixels, shapes only make a smear. */
const BAR_ROOM = 3;
const MARK_ROOM = 9;
/** Lets a mark at either end of the plot show whole. */
const MARGIN = 8;

/** @param {Pen} pen @param {View} view @param {{row: number, job?: Job} | null} chosen */
function drawChart(pen, view, chosen) {
  const { context } = pen;
  const { step, times } = view.ticks();
  for (const time of times) pen.fill("grid", Math.round(view.x(time)), 0, 1, pen.height);
  const last = Math.min(view.rowAt(pen.height), view.run.rows.length - 1);
  for (let index = view.rowAt(AXIS_HEIGHT); index <= last; index++) {
    const row = view.run.rows[index];
    context.save();
    context.translate(0, view.y(index));
    if (chosen?.row === index) pen.fill("grid", 0, 6, view.left - MARGIN, 29);
    pen.text(shortened(pen, row.name, view.left - 2 * MARGIN - 4), view.left - MARGIN - 4, 26, "right");
    context.beginPath();
    context.rect(view.left - MARGIN, 0, view.width + 2 * MARGIN, ROW_HEIGHT);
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
  drawSlices(pen, view, BARS.pending, row.pending);
  for (const { awaited, slices } of row.waits) drawSlices(pen, view, BARS.blocked, slices, awaited);
  drawSlices(pen, view, row.isRoot ? BARS.root : BARS.runs, row.running);
  drawSlices(pen, view, BARS.boosted, row.boosts);
  const released = jobsIn(row.jobs, (job) => job.release, view.from, view.to);
  const due = jobsIn(row.jobs, dueTime, view.from, view.to);
  if (Math.max(released.length, due.length) <= view.width / MARK_ROOM) {
    for (const job of released) pen.release(view.x(job.release));
    for (const job of due) pen.deadline(view.x(dueTime(job)));
  }
  let free = -Infinity;
  for (const job of jobsIn(row.misses, dueTime, view.from, view.to)) {
    const x = view.x(dueTime(job));
    if (x < free) continue;
    pen.miss(x);
    free = x + MARK_ROOM;
  }
}

/** @param {View} view @param {Slice} slice Its left and right, within the plot. */
function edges(view, slice) {
  return [view.x(Math.max(slice.start, view.from)), view.x(Math.min(slice.end, view.to))];
}

/** @param {Pen} pen @param {View} view @param {Bar} bar @param {Slice[]} all @param {string} [label] */
function drawSlices(pen, view, bar, all, label) {
  const slices = slicesIn(all, view.from, view.to);
  if (slices.length > view.width / BAR_ROOM) return drawShares(pen, view, bar, slices);
  for (const slice of slices) {
    const [left, right] = edges(view, slice);
    pen.bar(bar, left, right - left);
    if (label && pen.widthOf(label) + 8 <= right - left) pen.text(label, left + 4, 24, "left");
  }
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
  shares.forEach((share, column) => {
    const height = share > 0 ? Math.max(1, share * bar.height) : 0;
    // Waits hang from the top, where the columns of running time do not hide them.
    const top = bar === BARS.blocked ? bar.top : bar.top + bar.height - height;
    const [left, right] = [column, column + 1].map((edge) => Math.round(view.x(from + edge * columnTime)));
    pen.fill(bar === BARS.blocked ? "boosted" : bar.colour, left, top, right - left, height);
  });
  pen.hasDrawnShares = true;
}

/** @param {Pen} pen @param {View} view @param {Job} job */
function underline(pen, view, job) {
  const [left, right] = edges(view, { start: job.release, end: job.end ?? view.run.to });
  if (right >= left) pen.fill("ink", left, 35, Math.max(right - left, 2), 2);
}

/** @param {Pen} pen @param {string} text @param {number} room */
function shortened(pen, text, room) {
  const letters = [...text];
  let shown = text;
  while (pen.widthOf(shown) > room && letters.pop()) shown = `${letters.join("")}…`;
  return shown;
}
