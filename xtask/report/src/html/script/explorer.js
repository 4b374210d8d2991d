// One run's chart on the page: its elements, what is chosen in it, and when it is drawn.

class Explorer {
  /** @param {HTMLElement} element A copy of the template, already on the page. @param {Run} run */
  constructor(element, run) {
    /** @param {string} selector @returns {any} */
    const part = (selector) => element.querySelector(selector);
    this.element = element;
    /** @type {HTMLElement} */ this.rows = part(".rows");
    /** @type {HTMLCanvasElement} */ this.canvas = part("canvas");
    /** @type {HTMLElement} */ this.details = part(".details");
    /** @type {HTMLElement} */ this.legend = part(".legend");
    /** @type {HTMLElement} */ this.range = part("output");
    this.run = run;
    this.view = new View(run);
    /** @type {{row: number, job?: Job} | null} */
    this.chosen = null;
    /** Which of the run's misses was last visited. @type {number | null} */
    this.miss = null;
    /** The details explain a miss, and stay while the pointer moves on. */
    this.isPinned = false;
    this.isStale = false;
    part(".extent").style.height = `${AXIS_HEIGHT + run.rows.length * this.view.rowHeight + 4}px`;
    part("[value=n]").disabled = part("[value=p]").disabled = run.misses.length === 0;
    this.layOut();
  }

  /** Fits the chart to its room and to the colour scheme, and draws it. */
  layOut() {
    const width = this.rows.clientWidth;
    const pen = new Pen(this.canvas, width, this.rows.clientHeight);
    const longest = Math.max(...this.run.rows.map((row) => pen.widthOf(row.name)));
    this.view.left = Math.ceil(Math.min(longest, width / 4)) + 3 * MARGIN;
    this.view.width = Math.max(1, width - this.view.left - 2 * MARGIN);
    drawLegend(this.legend, this.run);
    this.draw();
  }

  draw() {
    const { view, rows } = this;
    this.isStale = false;
    view.top = Math.max(0, rows.scrollTop);
    const pen = new Pen(this.canvas, rows.clientWidth, rows.clientHeight);
    drawChart(pen, view, this.chosen);
    this.element.classList.toggle("crowded", pen.hasDrawnShares);
    const range = `${formatTime(view.from, view.grain)} to ${formatTime(view.to, view.grain)}`;
    if (this.range.textContent !== range) this.range.textContent = range;
  }

  /** Draws at the next frame, however often it is asked before then. */
  refresh() {
    if (!this.isStale) requestAnimationFrame(() => this.draw());
    this.isStale = true;
  }

  /** Puts the details away, since the chart has moved from under them. */
  dismiss() {
    this.chosen = null;
    this.details.textContent = "";
    this.pin(false);
    this.refresh();
  }

  /** @param {boolean} isPinned */
  pin(isPinned) {
    this.isPinned = isPinned;
    this.details.classList.toggle("pinned", isPinned);
  }

  /** What is at a point of the canvas, if it is in a row. @param {number} x @param {number} y */
  placeAt(x, y) {
    const { view } = this;
    const [index, time, reach] = [view.rowAt(y), view.timeAt(x), REACH * view.grain];
    const row = this.run.rows[index];
    if (!row || y < AXIS_HEIGHT || time > view.to + reach) return null;
    if (time < view.from - reach) return { index, job: undefined, lines: [] };
    return { index, job: jobAt(row, time, MISS_REACH * view.grain), lines: describeMoment(row, time, reach) };
  }

  /** Shows the details of what is under the pointer. @param {number} x @param {number} y */
  pointAt(x, y) {
    const place = this.placeAt(x, y);
    this.canvas.classList.toggle("over-miss", place?.job?.causes !== undefined);
    if (this.isPinned) return;
    if (place) this.choose(place.index, place.job, place.lines, x, false);
    else this.dismiss();
  }

  /** Explains the job that was clicked, if it missed. @param {number} x @param {number} y */
  clickAt(x, y) {
    const place = this.placeAt(x, y);
    if (place) this.choose(place.index, place.job, place.lines, x, true);
    else this.dismiss();
  }

  /** Goes to a job, or to a row that has none. @param {number} index @param {Job | undefined} job */
  goTo(index, job) {
    const { view, rows } = this;
    const top = index * view.rowHeight;
    rows.scrollTop = Math.min(top, Math.max(rows.scrollTop, top + view.rowHeight + AXIS_HEIGHT - rows.clientHeight));
    view.top = rows.scrollTop;
    const totals = job ? describeTotals(this.run.rows[index], job) : [];
    const time = job?.missed ? dueTime(job) : (job?.release ?? view.from);
    this.choose(index, job, totals, Math.max(view.left, view.x(time)), true);
  }

  /**
   * @param {number} index @param {Job | undefined} job @param {string[]} lines @param {number} x
   * @param {boolean} explains Whether to give the causes of a miss in place of `lines`.
   */
  choose(index, job, lines, x, explains) {
    const { details, rows } = this;
    const row = this.run.rows[index];
    this.chosen = { row: index, job };
    this.pin(explains && job?.causes !== undefined);
    // Only ever as text: the names in it come from the trace.
    details.textContent = job && this.isPinned ? explain(row, job) : describe(row, job, lines);
    // Under the whole chart it hides no row. Failing that, it goes under its own row, or over it.
    const room = innerHeight - rows.getBoundingClientRect().top - details.offsetHeight;
    const under = [rows.offsetHeight + 4, this.view.y(index + 1) + 4].find((top) => top <= room);
    details.style.top = `${rows.offsetTop + (under ?? this.view.y(index) - details.offsetHeight)}px`;
    details.style.left = `${Math.max(0, Math.min(x + 12, rows.clientWidth - details.offsetWidth))}px`;
    this.refresh();
  }

  /** @param {1 | -1} step */
  stepRow(step) {
    const { view, chosen } = this;
    const index = chosen ? Math.max(0, Math.min(chosen.row + step, this.run.rows.length - 1)) : 0;
    this.goTo(index, jobAt(this.run.rows[index], Math.max(view.from, chosen?.job?.release ?? 0), -1));
  }

  /** @param {1 | -1} step */
  stepJob(step) {
    const index = this.chosen?.row ?? 0;
    const row = this.run.rows[index];
    const current = this.chosen?.job;
    const job = current ? row.jobs[current.number - row.jobs[0].number + step] : jobAt(row, this.view.from, -1);
    if (!job) return;
    this.view.reveal(job);
    this.goTo(index, job);
  }

  /** Goes on from the miss last visited, round and round. @param {1 | -1} step */
  stepMiss(step) {
    const { misses } = this.run;
    if (misses.length === 0) return;
    this.miss = ((this.miss ?? (step > 0 ? -1 : 0)) + step + misses.length) % misses.length;
    const { row, job } = misses[this.miss];
    this.view.reveal(job);
    this.goTo(row, job);
  }
}
