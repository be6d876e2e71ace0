// One picture of the video: the particles, a plot beside them that has grown up to their time, and the scenario's name.

import { marksOf } from "../chart.js";
import { showLegend } from "../legend.js";
import { Surface } from "../surface.js";

/** The slide is laid out in the pixels of a page, and each becomes RESOLUTION pixels of the video. */
const [WIDTH, HEIGHT, RESOLUTION, EM] = [1280, 720, 1.5, 19];
const MARGIN = 24;
const TITLE = 42;
const PLOT = { top: 98, height: 572 };
const CAPTION = 698;
const [LEFT, RIGHT] = [{ x: MARGIN, width: 720 }, { x: 776, width: 480 }];

const $ = (selector) => document.querySelector(selector);
const canvasOf = (card) => card.querySelector(".plot > canvas");

/** The page's chart, uncovered up to a time. */
function drawChart(surface, chart, time, look) {
  const { bands, bars, lines, dots } = marksOf(chart, look);
  surface.begin(look, { x: chart.x_range, y: chart.y_range, like: { clientWidth: RIGHT.width, clientHeight: PLOT.height } });
  surface.axes(chart.x_label, chart.y_label);
  const [{ pen }, now] = [surface, time / chart.time_unit];
  const trace = ({ x, y }) => () => x.forEach((at, k) => pen.lineTo(surface.x(at), surface.y(y[k])));
  surface.clipped(() => {
    for (const { color, x, y, size, fill, ring } of dots.filter(({ x }) => x <= now + 1e-9)) {
      const circle = () => pen.arc(surface.x(x), surface.y(y), size / 2, 0, 2 * Math.PI);
      surface.fill(color, fill, circle);
      surface.stroke(color, { alpha: ring, width: 1.3 }, circle);
    }
    surface.line("ink", { alpha: 0.6 }, chart.y_range.map((y) => [now, y]));
    pen.beginPath();
    pen.rect(0, 0, surface.x(now), surface.height);
    pen.clip();
    for (const band of bands) surface.fill(band.color, 0.22, trace(band));
    for (const { color, x, low, high } of bars) surface.line(color, { alpha: 0.45 }, [[x, low], [x, high]]);
    for (const line of lines) surface.stroke(line.color, line, trace(line));
  });
}

export class Slide {
  canvas = Object.assign(document.createElement("canvas"), { width: RESOLUTION * WIDTH, height: RESOLUTION * HEIGHT });
  #pen = this.canvas.getContext("2d", { alpha: false });
  #plot = new Surface();
  #chartKeys = document.createElement("figure");
  #look;
  #chart;
  #caption;

  /** Without a `chart`, the close-up takes its place. */
  constructor({ look, chart, caption }) {
    // A chart's marks carry their own colors, which a surface must take as they are.
    this.#look = { ...look, em: EM, resolution: RESOLUTION, color: (name) => (name.startsWith("#") ? name : look.color(name)) };
    [this.#chart, this.#caption] = [chart, caption];
    this.#pen.scale(RESOLUTION, RESOLUTION);
    this.#chartKeys.append(Object.assign(document.createElement("div"), { className: "legend" }));
    if (chart) showLegend(this.#chartKeys, chart.legend, look);
  }

  /** Give the page's own pictures the size that they have on the slide, or their usual one again. */
  borrowCards(borrowed) {
    for (const [card, { width }] of [[$("#stage"), LEFT], [$("#closeup"), RIGHT]]) {
      const height = card.id === "closeup" && this.#chart ? 0 : PLOT.height; // with no room, it is not drawn
      card.classList.toggle("filmed", borrowed);
      Object.assign(canvasOf(card).style, { width: borrowed ? `${width}px` : "", height: borrowed ? `${height}px` : "" });
    }
  }

  /** `loop` is what the player has lent. */
  draw(loop, fraction) {
    const [stage, closeup, chart] = [$("#stage"), $("#closeup"), this.#chart];
    loop.draw(fraction, this.#look);
    this.#pen.fillStyle = this.#look.color("card");
    this.#pen.fillRect(0, 0, WIDTH, HEIGHT);
    this.#panel(LEFT, stage.querySelector("h2").textContent, stage, canvasOf(stage));
    if (chart) {
      drawChart(this.#plot, chart, fraction * loop.duration, this.#look);
      this.#panel(RIGHT, chart.title, this.#chartKeys, this.#plot.canvas);
    } else this.#panel(RIGHT, closeup.querySelector("h2").textContent, closeup, canvasOf(closeup));
    this.#write(loop.label(fraction), LEFT.x + LEFT.width - 5.3 * EM, TITLE, { size: 1.15, color: "ink" });
    this.#write(this.#caption, MARGIN, CAPTION, { size: 0.85 });
  }

  #panel({ x: left, width }, title, legendHolder, picture) {
    this.#write(title, left, TITLE, { size: 1.15, weight: 600, color: "ink" });
    let [x, y] = [left, TITLE + 1.35 * EM];
    for (const key of legendHolder.querySelector(".legend").children) {
      const [mark, text] = [key.querySelector("canvas"), key.textContent];
      const indent = mark ? 1.35 * EM : 0;
      this.#pen.font = this.#font(0.85);
      const length = indent + this.#pen.measureText(text).width;
      if (x > left && x + length > left + width) [x, y] = [left, y + 1.1 * EM];
      if (mark) this.#pen.drawImage(mark, x, y - 0.68 * EM, 1.2 * EM, 0.8 * EM);
      this.#write(text, x + indent, y, { size: 0.85 });
      x += length + 0.7 * EM;
    }
    this.#pen.drawImage(picture, left, PLOT.top, width, PLOT.height);
  }

  #font(size, weight = 400) {
    return `${weight} ${size * EM}px ${this.#look.family}`;
  }

  /** Text that would pass the margin is set smaller. */
  #write(text, x, y, { size, weight, color = "soft" }) {
    const pen = this.#pen;
    pen.font = this.#font(size, weight);
    pen.font = this.#font(size * Math.min((WIDTH - MARGIN - x) / pen.measureText(text).width, 1), weight);
    pen.fillStyle = this.#look.color(color);
    pen.fillText(text, x, y);
  }
}
