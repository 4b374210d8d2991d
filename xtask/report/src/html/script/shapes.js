// The chart's shapes, within a row whose top is at 0. No two differ only in colour.

const FONT = "13px ui-monospace, monospace";

/** @typedef {{colour: string, top: number, height: number}} Bar */
/** @satisfies {Record<string, Bar>} */
const BARS = {
  runs: { colour: "runs", top: 12, height: 20 },
  root: { colour: "root", top: 12, height: 20 },
  pending: { colour: "waits", top: 27, height: 5 },
  boosted: { colour: "boosted", top: 6, height: 4 },
  blocked: { colour: "blocked", top: 12, height: 15 },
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
    this.hasDrawnShares = false;
    this.context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    this.context.scale(devicePixelRatio, devicePixelRatio);
    this.context.font = FONT;
    const style = getComputedStyle(document.documentElement);
    const names = ["paper", "ink", "grid", "miss", ...Object.values(BARS).map((bar) => bar.colour)];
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

  /** @param {Bar} bar @param {number} x @param {number} width */
  bar(bar, x, width) {
    this.fill(bar.colour, x, bar.top, Math.max(width, 0.75), bar.height);
    if (bar === BARS.blocked) this.stroke(`M${x} ${bar.top + 0.5}h${width}v${bar.height - 1}H${x}z`, "boosted", 1, [3, 2]);
  }

  /** @param {number} x */
  release(x) {
    this.stroke(`M${Math.round(x) + 0.5} 32V3m-3 4l3-4 3 4`, "ink");
  }

  /** @param {number} x */
  deadline(x) {
    const ring = `M${Math.round(x) - 2.5} 33a3 3 0 0 0 6 0a3 3 0 0 0-6 0`;
    this.context.fillStyle = this.colours.paper;
    this.context.fill(new Path2D(ring));
    this.stroke(ring, "ink");
  }

  /** @param {number} x */
  miss(x) {
    const cross = `M${x - 6} 16l12 12m0-12l-12 12`;
    this.stroke(cross, "paper", 6);
    this.stroke(cross, "miss", 3);
  }
}

/** @param {Element} list @param {Run} run */
function drawLegend(list, run) {
  /** @param {Bar} bar @returns {(pen: Pen) => void} */
  const swatch = (bar) => (pen) => pen.bar(bar, 1, 20);
  /** @type {[string, boolean, (pen: Pen) => void][]} */
  const entries = [
    ["runs", true, swatch(BARS.runs)],
    ["ready or asleep", true, swatch(BARS.pending)],
    ["blocked", run.rows.some((row) => row.waits.length > 0), swatch(BARS.blocked)],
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
