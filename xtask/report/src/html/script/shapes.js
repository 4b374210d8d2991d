// The chart's shapes, within a row whose top is at 0. No two differ only in colour.

const FONT = "13px ui-monospace, monospace";
const LABEL_FONT = "11px ui-monospace, monospace";

/** @typedef {{colour: string, top: number, height: number, outline?: string, dashes?: number[]}} Bar */
/** @satisfies {Record<string, Bar>} */
const BARS = {
  runs: { colour: "runs", top: 12, height: 20 },
  root: { colour: "root", top: 12, height: 20 },
  critical: { colour: "critical", top: 12, height: 20 },
  holds: { colour: "critical", top: 33, height: 3 },
  held: { colour: "held", top: 12, height: 20, outline: "critical" },
  ready: { colour: "waits", top: 26, height: 6 },
  asleep: { colour: "paper", top: 26, height: 6, outline: "asleep" },
  boosted: { colour: "boosted", top: 6, height: 4 },
  blocked: { colour: "blocked", top: 12, height: 20, outline: "boosted", dashes: [3, 2] },
};

/** Draws on a canvas in CSS pixels, with the page's colours as they are now. */
class Pen {
  /** Clears the canvas. @param {HTMLCanvasElement} canvas @param {number} width @param {number} height */
  constructor(canvas, width, height) {
    canvas.style.height = `${height}px`;
    canvas.width = Math.round(width * devicePixelRatio);
    canvas.height = Math.round(height * devicePixelRatio);
    this.width = width;
    this.height = height;
    this.rowHeight = ROW_HEIGHT;
    this.hasDrawnShares = false;
    this.context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    this.context.scale(devicePixelRatio, devicePixelRatio);
    this.context.font = FONT;
    const style = getComputedStyle(document.documentElement);
    const names = ["paper", "ink", "grid", "miss", "asleep", "band", ...Object.values(BARS).map((bar) => bar.colour)];
    this.colours = Object.fromEntries(names.map((name) => [name, style.getPropertyValue(`--${name}`)]));
  }

  /** @param {string} colour @param {number} x @param {number} y @param {number} width @param {number} height */
  fill(colour, x, y, width, height) {
    this.context.fillStyle = this.colours[colour];
    this.context.fillRect(x, y, width, height);
  }

  /** @param {string} path As in SVG. @param {string} colour @param {number} width @param {number[]} dashes */
  stroke(path, colour, width = 1, dashes = []) {
    this.context.strokeStyle = this.colours[colour];
    this.context.lineWidth = width;
    this.context.setLineDash(dashes);
    this.context.stroke(new Path2D(path));
  }

  /** @param {string} text @param {number} x @param {number} y @param {CanvasTextAlign} align */
  text(text, x, y, align) {
    this.context.fillStyle = this.colours.ink;
    this.context.textAlign = align;
    this.context.fillText(text, x, y);
  }

  /** @param {string} text */
  widthOf(text) {
    return this.context.measureText(text).width;
  }

  /** @param {string} text @param {number} room */
  shortened(text, room) {
    const letters = [...text];
    let shown = text;
    while (this.widthOf(shown) > room && letters.pop()) shown = `${letters.join("")}…`;
    return shown;
  }

  /** Where a height in the layout of a row falls, once the row is squeezed. @param {number} y */
  level(y) {
    return Math.round((y * this.rowHeight) / ROW_HEIGHT);
  }

  /** A bar's top and its height. @param {Bar} bar */
  extentOf(bar) {
    return [this.level(bar.top), this.level(bar.top + bar.height) - this.level(bar.top)];
  }

  /** @param {Bar} bar @param {number} x @param {number} width */
  bar(bar, x, width) {
    const [top, height] = this.extentOf(bar);
    this.fill(bar.colour, x, top, Math.max(width, 0.75), height);
    if (bar.outline) this.stroke(`M${x} ${top + 0.5}h${width}v${height - 1}H${x}z`, bar.outline, 1, bar.dashes);
  }

  /** Writes as much of a text as fits in a box. @param {string} text @param {number} x @param {number} width */
  label(text, x, width) {
    if (width < 24) return;
    this.context.font = LABEL_FONT;
    this.text(this.shortened(text, width - 6), x + 3, this.level(22) + 4, "left");
    this.context.font = FONT;
  }

  /** @param {number} x */
  release(x) {
    this.stroke(`M${Math.round(x) + 0.5} ${this.level(32)}V${this.level(3)}m-3 4l3-4 3 4`, "ink");
  }

  /** A release, where there is no room for its arrow. @param {number} x */
  releaseTick(x) {
    this.fill("asleep", Math.round(x), this.level(12) - 3, 1, 3);
  }

  /** @param {number} x */
  deadline(x) {
    const ring = `M${Math.round(x) - 2} ${this.level(33)}a2.5 2.5 0 0 0 5 0a2.5 2.5 0 0 0-5 0`;
    this.context.fillStyle = this.colours.paper;
    this.context.fill(new Path2D(ring));
    this.stroke(ring, "ink");
  }

  /** @param {number} x */
  miss(x) {
    const cross = `M${x - 6} ${this.level(22) - 6}l12 12m0-12l-12 12`;
    this.stroke(cross, "paper", 6);
    this.stroke(cross, "miss", 3);
  }
}

/** @param {Element} list @param {Run} run */
function drawLegend(list, run) {
  /** @param {Bar[]} bars @returns {(pen: Pen) => void} */
  const swatch = (...bars) => (pen) => bars.forEach((bar) => pen.bar(bar, 1, 20));
  /** @type {[string, boolean, (pen: Pen) => void][]} */
  const entries = [
    ["runs", true, swatch(BARS.runs)],
    ["ready", true, swatch(BARS.ready)],
    ["asleep", run.rows.some((row) => row.sleeps.length + row.heldBack.length > 0), swatch(BARS.asleep)],
    ["blocked", run.rows.some((row) => row.waits.length > 0), swatch(BARS.blocked)],
    ["holds a mutex", run.rows.some((row) => row.holds.length > 0), swatch(BARS.critical, BARS.holds)],
    ["boosted", run.rows.some((row) => row.boosts.length > 0), swatch(BARS.boosted)],
    ["release", true, (pen) => pen.release(11)],
    ["deadline", true, (pen) => pen.deadline(11)],
    ["miss", true, (pen) => pen.miss(11)],
  ];
  list.replaceChildren();
  for (const [word, , draw] of entries.filter(([, occurs]) => occurs)) {
    const canvas = document.createElement("canvas");
    draw(new Pen(canvas, 22, ROW_HEIGHT));
    list.appendChild(document.createElement("li")).append(canvas, word);
  }
}
