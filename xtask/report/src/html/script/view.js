// Which part of a run is in sight, and where on the canvas.

/** The height that a row's shapes are laid out for. */
const ROW_HEIGHT = 38;
/** With more rows than this, each is squeezed, so that thirty fit on a screen. */
const ROOMY_ROWS = 14;
const SQUEEZED_ROW_HEIGHT = 24;
const AXIS_HEIGHT = 26;
/** In nanoseconds. The trace has nothing finer to show. */
const NARROWEST = 100;

class View {
  /** @param {Run} run */
  constructor(run) {
    this.run = run;
    this.rowHeight = run.rows.length > ROOMY_ROWS ? SQUEEZED_ROW_HEIGHT : ROW_HEIGHT;
    this.from = run.from;
    this.span = run.to - run.from;
    /** The plot's left edge and its width, in CSS pixels. */
    this.left = 0;
    this.width = 1;
    /** How far the rows are scrolled. */
    this.top = 0;
  }

  get to() {
    return this.from + this.span;
  }

  /** The time that one pixel covers. */
  get grain() {
    return this.span / this.width;
  }

  get isWhole() {
    return this.span >= this.run.to - this.run.from;
  }

  /** @param {number} time */
  x(time) {
    return this.left + (time - this.from) / this.grain;
  }

  /** @param {number} x */
  timeAt(x) {
    return this.from + (x - this.left) * this.grain;
  }

  /** The top of a row. @param {number} row */
  y(row) {
    return AXIS_HEIGHT + row * this.rowHeight - this.top;
  }

  /** @param {number} y */
  rowAt(y) {
    return Math.floor((y - this.y(0)) / this.rowHeight);
  }

  /** @param {number} time How far, towards the end. */
  pan(time) {
    this.from = Math.max(this.run.from, Math.min(this.from + time, this.run.to - this.span));
  }

  /** @param {number} factor Over 1 goes closer. @param {number} pivot The time that stays put. */
  zoom(factor, pivot = this.from + this.span / 2) {
    // Late in a very long run, a float has no digits left for single nanoseconds.
    const narrowest = Math.max(NARROWEST, this.run.to * 2 ** -42);
    const span = Math.min(Math.max(this.span / factor, narrowest), this.run.to - this.run.from);
    const shift = (pivot - this.from) * (1 - span / this.span);
    this.span = span;
    this.pan(shift);
  }

  /** Brings a job into sight, large enough to read. @param {Job} job */
  reveal(job) {
    const end = Math.max(job.end ?? job.release, job.deadline ?? job.release);
    const length = Math.max(end - job.release, NARROWEST);
    if (length < this.span / 15 || length > this.span) this.zoom(this.span / (length * 5));
    if (job.release < this.from || end > this.to) this.pan((job.release + end - this.span) / 2 - this.from);
  }

  /** Round times for the axis, far enough apart for their labels. */
  ticks() {
    const least = Math.max(1, this.grain * (formatTime(this.to, this.grain * 100).length * 8 + 36));
    const power = 10 ** Math.floor(Math.log10(least));
    const step = power * ([1, 2, 5].find((digit) => digit * power >= least) ?? 10);
    const first = Math.ceil(this.from / step);
    const length = Math.floor(this.to / step) - first + 1;
    return { step, times: Array.from({ length }, (_, index) => (first + index) * step) };
  }
}
