// One of the plots under the particles: a Bokeh figure that is built once, and redrawn from a description of fleagas/charts.

import { showLegend, strokeOf } from "./legend.js";
import { unpacked } from "./movie.js";
import { followPointer, spell } from "./readout.js";

const field = (name) => ({ field: name });

/** A table as Bokeh wants it, from a list of rows. */
function columns(names, rows) {
  return Object.fromEntries(names.map((name) => [name, rows.map((row) => row[name])]));
}

function measured({ x, y, error }, sigmas) {
  const spread = (k) => sigmas * (error?.[k] ?? 0);
  return x.flatMap((at, k) => (y[k] === null ? [] : [{ x: at, y: y[k], low: y[k] - spread(k), high: y[k] + spread(k) }]));
}

function nearest(values, wanted) {
  return values.reduce((best, value, k) => (Math.abs(value - wanted) < Math.abs(values[best] - wanted) ? k : best), 0);
}

/** A line is read between its points, and dots only where one is near. */
function valueAt({ kind, x, y, error }, at, reach, sigmas) {
  const k = nearest(x, at);
  if (strokeOf(kind).dots) {
    const spread = error?.[k] ? ` ± ${spell(Number((sigmas * error[k]).toPrecision(2)))}` : "";
    return Math.abs(x[k] - at) <= reach && y[k] !== null && spell(y[k]) + spread;
  }
  const other = k + Math.sign(at - x[k]);
  return other in x && y[k] !== null && spell(y[k] + (other === k ? 0 : ((y[other] - y[k]) * (at - x[k])) / (x[other] - x[k])));
}

const UNKNOWN = 2 ** 16 - 1;
/** A curve that follows the clock is drawn anew this many times in a run. */
const REDRAWS = 150;

/** A series at one time. Most have only one, and a reel of views/cloud.py has the right half of every frame. */
function stilled(series, time) {
  if (!series.frames) return series;
  const counts = (series.counts ??= unpacked(series.frames, Uint16Array));
  const width = (series.x.length + 1) / 2;
  const last = counts.length / width - 1;
  const place = (time / series.duration) * last;
  const y = series.x.map((_, k) => {
    const [before, after] = [Math.floor, Math.ceil].map((whole) => counts[whole(Math.min(place, last)) * width + Math.abs(k + 1 - width)]);
    return place > last + 1e-6 || before === UNKNOWN || after === UNKNOWN ? null : series.unit * (before + (place % 1) * (after - before));
  });
  return { ...series, y };
}

/** What is drawn for a chart, here and in a video: rows of bands, bars, lines and dots. */
export function marksOf({ series, error_bars: withBars, sigmas }, look) {
  const rows = { bands: [], bars: [], lines: [], dots: [] };
  for (const one of series) {
    const { width, dash = [], dots, ring, alpha } = strokeOf(one.kind, one.pinned);
    const zoom = look.em / 14;
    const shared = { label: one.label, kind: one.kind, color: look.color(one.color), alpha };
    if (!dots) {
      rows.lines.push({ ...shared, x: one.x, y: one.y.map((y) => y ?? NaN), width: width * zoom, dash });
      continue;
    }
    // Dots are paler than lines and grow less, so that the exact line shows through them at any size.
    const style = { size: (ring ? 8.5 : one.pinned ? 2.6 : 4.2) * zoom ** 0.4, fill: ring ? 0 : 0.62 * alpha, ring: ring ? alpha : 0 };
    const points = measured(one, sigmas).map((point) => ({ ...shared, ...point, ...style }));
    rows.dots.push(...points);
    if (one.error && withBars) rows.bars.push(...points);
    else if (one.error) {
      const outline = [...points.map(({ x, high }) => [x, high]), ...points.map(({ x, low }) => [x, low]).reverse()];
      rows.bands.push({ ...shared, x: outline.map(([x]) => x), y: outline.map(([, y]) => y) });
    }
  }
  return rows;
}

/** The properties that set one of Bokeh's kinds of text in the page's type. */
export const textStyle = (name, { color, family, em }) => ({
  [`${name}_text_font`]: family,
  [`${name}_text_font_size`]: `${0.86 * em}px`,
  [`${name}_text_font_style`]: "normal",
  [`${name}_text_color`]: color("soft"),
});

export function restyleAxes(axes, look) {
  const line = look.color("line");
  for (const axis of axes) {
    axis.setv({ ...textStyle("axis_label", look), ...textStyle("major_label", look), axis_label_standoff: 2, major_label_standoff: 3 });
    axis.setv({ axis_line_color: line, major_tick_line_color: line, minor_tick_line_color: null, major_tick_in: 0, major_tick_out: 4 });
    axis.ticker.desired_num_ticks = 4;
    axis.formatter.use_scientific = false;
  }
}

/** Bokeh makes a Tab stop of every plot, with no label, for tools that ours do not have. */
export function withoutTabStop(view) {
  view.canvas_view.events_el.removeAttribute("tabindex");
  return view;
}

export class Chart {
  #figure;
  #plot;
  #sources = {};
  #view = null;
  #chart = null;
  #look = null;
  #time = 0;
  #point = null;
  #marked = Object.assign(document.createElement("div"), { className: "marked", hidden: true });
  #readAgain;

  constructor(figure, onScrub) {
    const { Plotting, Range1d, ColumnDataSource } = Bokeh;
    this.#figure = figure;
    this.cursor = figure.querySelector(".cursor");
    for (const name of ["bands", "bars", "lines", "dots"]) this.#sources[name] = new ColumnDataSource({ name });
    this.#fill({ series: [] });

    const ranges = { x_range: new Range1d({ start: 0, end: 1 }), y_range: new Range1d({ start: 0, end: 1 }) };
    const plot = (this.#plot = Plotting.figure({ ...ranges, tools: [], toolbar_location: null }));
    plot.setv({ sizing_mode: "stretch_both", background_fill_color: null, border_fill_color: null });
    plot.setv({ outline_line_color: null, min_border: 0, min_border_top: 6, min_border_right: 14 });
    const { bands, bars, lines, dots } = this.#sources;
    const [x, y, color, alpha] = ["x", "y", "color", "alpha"].map(field);
    plot.patches({ source: bands, xs: x, ys: y, fill_color: color, fill_alpha: 0.22, line_color: null });
    plot.segment({ source: bars, x0: x, x1: x, y0: field("low"), y1: field("high"), line_color: color, line_alpha: 0.45 });
    plot.scatter({ source: dots, x, y, size: field("size"), color, fill_alpha: field("fill"), line_alpha: field("ring"), line_width: 1.3 });
    const stroke = { line_color: color, line_alpha: alpha, line_width: field("width"), line_dash: field("dash") };
    plot.multi_line({ source: lines, xs: x, ys: y, ...stroke });

    const holder = figure.querySelector(".bokeh");
    Plotting.show(plot, holder).then((view) => (this.#view = withoutTabStop(view)));

    const scrub = (event) => {
      if (!this.#chart?.time_unit || !this.#view || event.buttons !== 1) return;
      const pixel = event.clientX - holder.getBoundingClientRect().left;
      onScrub(this.#view.frame.x_scale.invert(pixel) * this.#chart.time_unit);
    };
    holder.addEventListener("pointerdown", (event) => event.pointerType !== "touch" && scrub(event));
    holder.addEventListener("pointermove", scrub);
    holder.after(this.#marked);
    this.#readAgain = followPointer(holder, (pixel) => this.#read(pixel));
  }

  show(chart, look) {
    const part = (selector) => this.#figure.querySelector(selector);
    this.#chart = chart;
    this.#figure.hidden = !chart;
    if (!chart) return;
    if (look !== this.#look) this.#restyle((this.#look = look));

    const excuse = chart.absent || (chart.series.length ? "" : "Waiting for the first curves…");
    Object.assign(this.#figure.dataset, { chart: chart.key, xLabel: chart.x_label, yLabel: chart.y_label });
    this.#figure.classList.toggle("timed", Boolean(chart.time_unit));
    part("h2").textContent = chart.title;
    part("h2").title = part(":scope > .help").textContent = chart.help;
    part(".bokeh").ariaLabel = `${chart.title}: ${chart.y_label} against ${chart.x_label}`;
    Object.assign(part(".placeholder"), { textContent: excuse, hidden: !excuse });
    part(".save-image").disabled = Boolean(excuse);
    showLegend(this.#figure, chart.legend, look);
    this.#fill(chart);
    if (excuse) return;

    for (const range of ["x_range", "y_range"]) this.#plot[range].setv({ start: chart[range][0], end: chart[range][1] });
    this.#plot.xaxis.axis_label = chart.x_label;
    this.#plot.yaxis.axis_label = chart.y_label;
    this.#readAgain();
  }

  /** Draw lines from both axes to a point [x, y], with its values at their ends. Null removes them. */
  mark(point) {
    this.#point = point;
    if (point) Object.assign(this.#marked.dataset, { x: spell(point[0]), y: spell(point[1]) });
  }

  /** Called in every frame. Writing an attribute, even unchanged, would repaint a page that stands still. */
  showTime(time) {
    this.#showMark();
    this.#turnTo(time);
    const frame = this.#chart?.time_unit && this.#view?.frame;
    const pixel = frame ? frame.x_scale.compute(time / this.#chart.time_unit) : NaN;
    if (this.cursor.toggleAttribute("hidden", !(pixel <= frame?.bbox?.right + 1))) return;
    Object.assign(this.cursor.style, { translate: `${pixel}px`, top: `${frame.bbox.top}px`, height: `${frame.bbox.height}px` });
  }

  #turnTo(time) {
    const reel = this.#chart?.series.findLast(({ frames }) => frames);
    const stride = reel && reel.duration / REDRAWS;
    const rounded = reel ? Math.round(time / stride) * stride : time;
    if (rounded === this.#time) return;
    this.#time = rounded;
    if (!reel) return;
    this.#fill(this.#chart);
    this.#readAgain();
  }

  #showMark() {
    const frame = this.#point && this.#chart?.series.length && this.#view?.frame;
    if (this.#marked.toggleAttribute("hidden", !frame)) return;
    const [x, y] = this.#point;
    const [{ left, bottom }, right, top] = [frame.bbox, frame.x_scale.compute(x), frame.y_scale.compute(y)];
    Object.assign(this.#marked.style, { left: `${left}px`, top: `${top}px`, width: `${right - left}px`, height: `${bottom - top}px` });
  }

  /** Every curve's value at the point nearest to a pixel column. Of a pin, only its line. */
  #read(pixel) {
    const frame = this.#view?.frame;
    const series = this.#chart?.series.map((one) => stilled(one, this.#time)).filter(({ kind, x, pinned }) => x.length && kind !== "guide" && !(pinned && kind === "gas"));
    if (!frame || !series?.length || pixel < frame.bbox.left || pixel > frame.bbox.right + 4) return null;
    const { x_label, x_range, sigmas, kinds } = this.#chart;
    const leading = series.findLast(({ kind }) => strokeOf(kind).dots) ?? series.at(-1);
    const at = leading.x[nearest(leading.x, frame.x_scale.invert(pixel))];
    const rows = series.toSorted((a, b) => a.pinned - b.pinned).map((one) => ({
      label: one.pinned ? one.label : `${one.label} ${kinds[one.kind]}`,
      color: this.#look.color(one.color),
      text: valueAt(one, at, (x_range[1] - x_range[0]) / 100, sigmas),
    }));
    return [{ label: x_label.split(",")[0], text: spell(at) }, ...rows.filter(({ text }) => text)];
  }

  #fill(chart) {
    const rows = marksOf({ ...chart, series: chart.series.map((one) => stilled(one, this.#time)) }, this.#look);
    const extra = { bands: [], bars: ["low", "high"], lines: ["width", "dash"], dots: ["size", "fill", "ring"] };
    for (const [name, source] of Object.entries(this.#sources)) {
      source.data = columns(["x", "y", "color", "alpha", "label", "kind", ...extra[name]], rows[name]);
    }
  }

  #restyle(look) {
    restyleAxes([...this.#plot.xaxes, ...this.#plot.yaxes], look);
    this.#plot.grid.grid_line_color = look.color("grid");
  }
}
