// One of the plots under the particles: a Bokeh figure that is built once, and redrawn from a description of fleagas/charts.

import { ALPHAS, KINDS, saveImage, showLegend } from "./legend.js";

const field = (name) => ({ field: name });

/** A table as Bokeh wants it, from a list of rows. */
function columns(names, rows) {
  return Object.fromEntries(names.map((name) => [name, rows.map((row) => row[name])]));
}

function measured({ x, y, error }, sigmas) {
  const spread = (k) => sigmas * (error?.[k] ?? 0);
  return x.flatMap((at, k) => (y[k] === null ? [] : [{ x: at, y: y[k], low: y[k] - spread(k), high: y[k] + spread(k) }]));
}

export class Chart {
  #figure;
  #plot;
  #sources = {};
  #view = null;
  #chart = null;
  #look = null;

  constructor(figure, onScrub) {
    const { Plotting, Range1d, ColumnDataSource, HoverTool } = Bokeh;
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
    const stroke = { line_color: color, line_alpha: alpha, line_width: field("width"), line_dash: field("dash") };
    plot.multi_line({ source: lines, xs: x, ys: y, ...stroke });
    const points = plot.scatter({ source: dots, x, y, size: field("size"), fill_color: color, fill_alpha: alpha, line_color: null });
    plot.add_tools(new HoverTool({ renderers: [points], tooltips: "@y{0.[0000]} at @x{0.[00]}", limit: 1 }));

    const holder = figure.querySelector(".bokeh");
    Plotting.show(plot, holder).then((view) => (this.#view = view));

    const scrub = (event) => {
      if (!this.#chart?.time_unit || !this.#view || event.buttons !== 1) return;
      const pixel = event.clientX - holder.getBoundingClientRect().left;
      onScrub(this.#view.frame.x_scale.invert(pixel) * this.#chart.time_unit);
    };
    holder.addEventListener("pointerdown", (event) => event.pointerType !== "touch" && scrub(event));
    holder.addEventListener("pointermove", scrub);
    figure.querySelector(".save-image").addEventListener("click", () => {
      saveImage(figure, this.#chart.title, this.#view.export("png", true).canvas, this.#look);
    });
  }

  show(chart, look) {
    const part = (selector) => this.#figure.querySelector(selector);
    this.#chart = chart;
    this.#figure.hidden = !chart;
    if (!chart) return;
    if (look !== this.#look) this.#restyle((this.#look = look));

    const excuse = chart.absent || (chart.series.length ? "" : "Waiting for the first curves…");
    this.#figure.dataset.chart = chart.key;
    this.#figure.classList.toggle("timed", Boolean(chart.time_unit));
    part("h2").textContent = chart.title;
    part("h2").title = part(".help").textContent = chart.help;
    part(".bokeh").ariaLabel = `${chart.title}: ${chart.y_label} against ${chart.x_label}`;
    Object.assign(part(".placeholder"), { textContent: excuse, hidden: !excuse });
    part(".save-image").disabled = Boolean(excuse);
    showLegend(this.#figure, chart.legend, look);
    this.#fill(chart);
    if (excuse) return;

    for (const range of ["x_range", "y_range"]) this.#plot[range].setv({ start: chart[range][0], end: chart[range][1] });
    this.#plot.xaxis.axis_label = chart.x_label;
    this.#plot.yaxis.axis_label = chart.y_label;
  }

  showTime(time) {
    const frame = this.#chart?.time_unit && this.#view?.frame;
    const pixel = frame ? frame.x_scale.compute(time / this.#chart.time_unit) : NaN;
    this.cursor.hidden = !(pixel <= frame?.bbox?.right + 1);
    if (this.cursor.hidden) return;
    Object.assign(this.cursor.style, { translate: `${pixel}px`, top: `${frame.bbox.top}px`, height: `${frame.bbox.height}px` });
  }

  #fill({ series, error_bars: withBars, sigmas }) {
    const rows = { bands: [], bars: [], lines: [], dots: [] };
    for (const one of series) {
      const { width, dash = [], dots } = KINDS[one.kind];
      const zoom = this.#look.em / 14;
      const shared = { label: one.label, kind: one.kind, color: this.#look.color(one.color), alpha: ALPHAS[one.pinned] };
      if (!dots) {
        rows.lines.push({ ...shared, x: one.x, y: one.y.map((y) => y ?? NaN), width: width * zoom, dash });
        continue;
      }
      const points = measured(one, sigmas).map((point) => ({ ...shared, ...point, size: (one.pinned ? 2.6 : 4) * zoom }));
      rows.dots.push(...points);
      if (one.error && withBars) rows.bars.push(...points);
      else if (one.error) {
        const outline = [...points.map(({ x, high }) => [x, high]), ...points.map(({ x, low }) => [x, low]).reverse()];
        rows.bands.push({ ...shared, x: outline.map(([x]) => x), y: outline.map(([, y]) => y) });
      }
    }
    const extra = { bands: [], bars: ["low", "high"], lines: ["width", "dash"], dots: ["size"] };
    for (const [name, source] of Object.entries(this.#sources)) {
      source.data = columns(["x", "y", "color", "alpha", "label", "kind", ...extra[name]], rows[name]);
    }
  }

  #restyle({ color, family, em }) {
    const text = (name) => ({
      [`${name}_text_font`]: family,
      [`${name}_text_font_size`]: `${0.86 * em}px`,
      [`${name}_text_font_style`]: "normal",
      [`${name}_text_color`]: color("soft"),
    });
    for (const axis of [...this.#plot.xaxes, ...this.#plot.yaxes]) {
      axis.setv({ ...text("axis_label"), ...text("major_label"), axis_label_standoff: 2, major_label_standoff: 3 });
      axis.setv({ axis_line_color: color("line"), major_tick_line_color: color("line"), minor_tick_line_color: null });
      axis.setv({ major_tick_in: 0, major_tick_out: 4 });
      axis.ticker.desired_num_ticks = 4;
      axis.formatter.use_scientific = false;
    }
    this.#plot.grid.grid_line_color = color("grid");
  }
}
