// A canvas with labelled axes, for the pictures that change on every frame.

import { followPointer } from "./readout.js";

/** The theme's colors by their names in style.css, its font, and the size of its type in pixels. */
export function readLook() {
  const style = getComputedStyle(document.documentElement);
  const colors = {};
  return {
    color: (name) => (colors[name] ??= style.getPropertyValue(`--${name}`).trim()),
    family: style.fontFamily,
    em: parseFloat(style.fontSize),
  };
}

function ticks([low, high], wanted, finest = 0) {
  const rough = Math.max((high - low) / Math.max(wanted, 3), finest);
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= 0.8 * rough);
  const first = Math.ceil(low / step - 1e-9);
  const count = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length: count }, (_, k) => Number(((first + k) * step).toPrecision(6)));
}

export class Surface {
  constructor(canvas = document.createElement("canvas")) {
    this.canvas = canvas;
    this.pen = canvas.getContext("2d");
    if (canvas.isConnected) followPointer(canvas, (x, y) => this.#read(x, y));
  }

  #read(offsetX, offsetY) {
    if (!(this.left <= offsetX && offsetX <= this.right && this.top <= offsetY && offsetY <= this.bottom)) return null;
    const { xLabel, yLabel } = this.canvas.closest(".card").dataset;
    // No more digits than a pixel holds.
    const text = (value, scale) => value.toFixed(Math.max(Math.ceil(Math.log10(Math.abs(scale))), 0)).replace("-", "−");
    const [x, y] = this.under({ offsetX, offsetY });
    return [{ label: xLabel, text: text(x, this.xScale) }, { label: yLabel, text: text(y, this.yScale) }];
  }

  /**
   * Start a picture the size of `like`, over the ranges `x` and `y`, with `headroom` ems free above them.
   * Returns whether it has any room, which a hidden card has not.
   */
  begin(look, { x, y, headroom = 0.5, like = this.canvas }) {
    const { canvas, pen } = this;
    const [width, height] = [like.clientWidth, like.clientHeight];
    if (!width || !height) return false;
    const [across, down] = [width, height].map((size) => Math.max(Math.round(size * (look.resolution ?? devicePixelRatio)), 1));
    if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
    pen.setTransform(across / width, 0, 0, down / height, 0, 0);
    pen.clearRect(0, 0, width, height);
    pen.lineJoin = "round";

    const [left, right, top, bottom] = [3.5, -0.9, headroom, -2.6].map((ems) => ems * look.em);
    Object.assign(this, { look, width, height, left, top, right: width + right, bottom: height + bottom });
    this.ranges = { x, y };
    this.xScale = (this.right - left) / (x[1] - x[0]);
    this.yScale = (top - this.bottom) / (y[1] - y[0]);
    return true;
  }

  x(value) {
    return this.left + (value - this.ranges.x[0]) * this.xScale;
  }

  y(value) {
    return this.bottom + (value - this.ranges.y[0]) * this.yScale;
  }

  /** The data coordinates under a pointer. */
  under({ offsetX, offsetY }) {
    const { x, y } = this.ranges;
    return [x[0] + (offsetX - this.left) / this.xScale, y[0] + (offsetY - this.bottom) / this.yScale];
  }

  /** Draw between the axes only, and not above the pixel row `top`. */
  clipped(draw, top = 0) {
    this.pen.save();
    this.pen.beginPath();
    this.pen.rect(this.left, top, this.right - this.left, this.bottom - top);
    this.pen.clip();
    draw();
    this.pen.restore();
  }

  stroke(color, { width = 1, alpha = 1, dash = [] }, trace) {
    Object.assign(this.pen, { strokeStyle: this.look.color(color), lineWidth: width, globalAlpha: alpha });
    this.pen.setLineDash(dash);
    this.pen.beginPath();
    trace(this.pen);
    this.pen.stroke();
  }

  fill(color, alpha, trace) {
    Object.assign(this.pen, { fillStyle: this.look.color(color), globalAlpha: alpha });
    this.pen.beginPath();
    trace(this.pen);
    this.pen.fill();
  }

  /** A line through points in data coordinates. */
  line(color, style, points) {
    this.stroke(color, style, (pen) => points.forEach(([x, y]) => pen.lineTo(this.x(x), this.y(y))));
  }

  dot(color, x, y, ems, alpha = 1) {
    this.fill(color, alpha, (pen) => pen.arc(this.x(x), this.y(y), ems * this.look.em, 0, 2 * Math.PI));
  }

  /** Text at a pixel. */
  write(text, x, y, { color = "soft", align = "center", weight = 400 } = {}) {
    const font = `${weight} ${0.86 * this.look.em}px ${this.look.family}`;
    Object.assign(this.pen, { font, fillStyle: this.look.color(color), textAlign: align });
    Object.assign(this.pen, { textBaseline: "middle", globalAlpha: 1 });
    this.pen.fillText(text, x, y);
  }

  /** `counting` keeps the vertical axis to whole numbers. */
  axes(xLabel, yLabel, { counting = false } = {}) {
    const { pen, left, right, top, bottom } = this;
    const em = this.look.em;
    const { dataset } = this.canvas.closest(".card") ?? this.canvas;
    if (dataset.xLabel !== xLabel || dataset.yLabel !== yLabel) Object.assign(dataset, { xLabel, yLabel });
    const label = (value) => String(value).replace("-", "−");
    this.stroke("line", {}, () => {
      [[left, top], [left, bottom], [right, bottom]].forEach((corner) => pen.lineTo(...corner));
      for (const value of ticks(this.ranges.x, (right - left) / (5.5 * em))) {
        pen.rect(this.x(value), bottom, 0, 4);
        this.write(label(value), this.x(value), bottom + 0.9 * em);
      }
      for (const value of ticks(this.ranges.y, (bottom - top) / (3 * em), counting ? 1 : 0)) {
        pen.rect(left - 4, this.y(value), 4, 0);
        this.write(label(value), left - 0.5 * em, this.y(value), { align: "right" });
      }
    });
    this.write(xLabel, (left + right) / 2, bottom + 2 * em);
    pen.save();
    pen.rotate(-Math.PI / 2);
    this.write(yLabel, -(top + bottom) / 2, 0.55 * em);
    pen.restore();
  }
}
