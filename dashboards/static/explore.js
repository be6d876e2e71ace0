// The maps of the Explore view. HoloViews builds their figures on the server, and the cells are put in here.

import { restyleAxes, textStyle, withoutTabStop } from "./chart.js";
import { followPointer, spell } from "./readout.js";

const MOVES = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] };
const bytes = (base64) => Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
const clamp = (index, { texts }) => Math.min(Math.max(index, 0), texts.length - 1);

/** Where a place lies along an axis, from 0 to 1. Its ends are the middles of its outer cells. */
const share = (place, { ends: [first, last], texts }) => (0.5 + ((place - first) / (last - first)) * (texts.length - 1)) / texts.length;

class MapCard {
  #card;
  #cells;
  #onPick;
  #reread;
  #map = null;
  #values = null;
  #exact = null;
  #view = null;
  #palettes = null;
  #look = null;
  #time = 0;
  /** The column and row that the keyboard or the pointer is at. */
  #cell = null;

  constructor(card, onPick) {
    [this.#card, this.#cells, this.#onPick] = [card, card.querySelector(".cells"), onPick];
    const cells = this.#cells;
    this.#reread = followPointer(cells, (x, y) => {
      const cell = this.#cellAt(x, y);
      if (cell) this.#point(cell);
      return this.#reading(cell);
    });
    // The cell that is read out, since a click's own position is rounded to whole pixels.
    cells.addEventListener("click", () => this.#cell && this.#pick(this.#cell));
    cells.addEventListener("keydown", (event) => this.#press(event));
    cells.addEventListener("focus", () => cells.matches(":focus-visible") && this.#walk(this.#marked()));
    cells.addEventListener("blur", () => this.#reread(null));
  }

  async embed(figure, signedPalette) {
    const [view] = await Bokeh.embed.embed_item(JSON.parse(figure), this.#part(".bokeh"));
    const mapper = view.model.renderers[0].glyph.color_mapper;
    [this.#view, this.#palettes] = [withoutTabStop(view), { plain: mapper.palette, signed: signedPalette }];
    view.repainted.connect(() => this.#cover());
    this.restyle(this.#look);
    this.#draw();
  }

  /** Without cells or a reason, a map is on its way, and the last one stays until then. */
  show(map) {
    const waiting = !map.cells && !map.absent;
    this.#part(".plot").classList.toggle("outdated", waiting);
    this.#part(".quantity").textContent = map.absent ? "" : map.label;
    this.#part("h2").title = this.#part(":scope > .help").textContent = `${map.help} Click to ${map.action}.`;
    this.#cells.ariaLabel = `${map.title}. The arrow keys read its values. Press Enter to ${map.action}.`;
    if (waiting && this.#map?.cells) return;
    this.#map = map;
    if (map.cells) [this.#values, this.#exact] = [new Float32Array(bytes(map.cells).buffer), map.exact && bytes(map.exact)];
    this.#draw();
  }

  restyle(look) {
    this.#look = look;
    if (!this.#view) return;
    const plot = this.#view.model;
    restyleAxes([...plot.below, ...plot.left], look);
    const [bar] = plot.above;
    bar.setv({ ...textStyle("major_label", look), major_tick_line_color: null, padding: 2, label_standoff: 2 });
    bar.ticker.desired_num_ticks = 4;
  }

  showTime(time) {
    this.#time = time;
    if (this.#map?.cells && !this.#card.hidden) this.#placeMark();
  }

  #part(selector) {
    return this.#card.querySelector(selector);
  }

  #draw() {
    const [map, ready] = [this.#map, Boolean(this.#view && this.#map?.cells)];
    Object.assign(this.#part(".placeholder"), { textContent: map?.absent || "The map is on its way…", hidden: ready });
    this.#part(".refining").textContent = ready && map.exact ? "refining…" : "";
    this.#part(".save-image").disabled = !ready || Boolean(map.exact);
    this.#cells.hidden = !ready;
    if (!ready) return;

    const plot = this.#view.model;
    const { glyph, data_source: source } = plot.renderers[0];
    const [columns, rows] = [map.x.texts.length, map.y.texts.length];
    const [x, y] = [map.x, map.y].map(({ ends: [first, last], texts }) => {
      const half = (last - first) / (texts.length - 1) / 2;
      return { start: first - half, end: last + half };
    });
    const image = new source.data.image[0].constructor(this.#values, [rows, columns]);
    source.data = { image: [image], x: [x.start], y: [y.start], dw: [x.end - x.start], dh: [y.end - y.start] };
    glyph.color_mapper.setv({ low: map.z.ends[0], high: map.z.ends[1], palette: this.#palettes[map.z.signed ? "signed" : "plain"] });
    plot.x_range.setv(x);
    plot.y_range.setv(y);
    this.#placeMark();
    this.#reread();
  }

  /** Lay what takes the pointer and the keys over the cells of the figure. */
  #cover() {
    const { left, top, width, height } = this.#view.frame.bbox;
    Object.assign(this.#part(".frame").style, { left: `${left}px`, top: `${top}px`, width: `${width}px`, height: `${height}px` });
  }

  /** The present setting, as shares of the two axes. Along time it is the clock's, and it may have no x. */
  #mark() {
    const { x, y, mark } = this.#map;
    return [x, y].map((axis, k) => share(axis.symbol === "t" ? this.#time : (mark[k] ?? NaN), axis));
  }

  #placeMark() {
    const [x, y] = this.#mark();
    const [ring, level] = [this.#part(".ring"), this.#part(".level")];
    level.toggleAttribute("hidden", !(y <= 1) || this.#map.x.key !== "");
    ring.toggleAttribute("hidden", !(x <= 1 && y <= 1));
    level.style.bottom = ring.style.bottom = `${100 * y}%`;
    ring.style.left = `${100 * x}%`;
  }

  #marked() {
    return this.#mark().map((part, k) => {
      const axis = this.#map["xy"[k]];
      return clamp(Math.floor((Number.isNaN(part) ? 0.5 : part) * axis.texts.length), axis);
    });
  }

  #cellAt(left, top) {
    const [{ x, y }, { clientWidth, clientHeight }] = [this.#map, this.#cells];
    if (!x || !clientWidth) return null;
    return [clamp(Math.floor((left / clientWidth) * x.texts.length), x), clamp(Math.floor((1 - top / clientHeight) * y.texts.length), y)];
  }

  #reading(cell) {
    if (!cell) return null;
    const { x, y, z } = this.#map;
    const index = cell[1] * x.texts.length + cell[0];
    const value = this.#values[index];
    const exact = !this.#exact || (this.#exact[index >> 3] >> (index & 7)) & 1;
    const text = Number.isNaN(value) ? "not known" : exact ? spell(value) : `≈ ${spell(Number(value.toPrecision(2)))}`;
    return [{ label: x.symbol, text: x.texts[cell[0]] }, { label: y.symbol, text: y.texts[cell[1]] }, { label: z.label, text }];
  }

  #point(cell) {
    this.#cell = cell;
    const [columns, rows] = [this.#map.x.texts.length, this.#map.y.texts.length];
    const [left, bottom, width, height] = [cell[0] / columns, cell[1] / rows, 1 / columns, 1 / rows].map((part) => `${100 * part}%`);
    Object.assign(this.#part(".cell").style, { left, bottom, width, height });
  }

  /** Go to a cell by keyboard, and show and say its value. */
  #walk(cell) {
    const { x, y } = this.#map;
    this.#point(cell);
    this.#reread([((cell[0] + 0.5) / x.texts.length) * this.#cells.clientWidth, (1 - (cell[1] + 0.5) / y.texts.length) * this.#cells.clientHeight]);
    this.#part("output").value = this.#reading(cell).map(({ label, text }) => `${label} ${text}`).join(", ");
  }

  #pick(cell) {
    const picked = [this.#map.x, this.#map.y].flatMap(({ key, settings }, k) => (key ? [[key, settings[cell[k]]]] : []));
    this.#onPick(Object.fromEntries(picked));
  }

  #press(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const axes = [this.#map.x, this.#map.y];
    const [move, from] = [MOVES[event.key], (this.#cell ?? this.#marked()).map((index, k) => clamp(index, axes[k]))];
    if (move) this.#walk(from.map((index, k) => clamp(index + move[k] * (event.shiftKey ? 10 : 1), axes[k])));
    else if (event.key === "Enter") this.#pick(from);
    else return;
    event.preventDefault();
    event.stopPropagation(); // the arrows would also step the clock
  }
}

export class Explore {
  #elements = [...document.querySelectorAll(".map")];
  #cards;

  /** A click gives `onPick` the numbers for some settings, or a `time`. */
  constructor(onPick) {
    this.#cards = new Map(this.#elements.map((card) => [card.dataset.map, new MapCard(card, onPick)]));
  }

  /** Take what the parts of a reply hold for the maps. */
  receive(parts) {
    if (parts.maps) this.#elements.forEach((card) => (card.hidden = !parts.maps.includes(card.dataset.map)));
    for (const [name, card] of this.#cards) {
      if (parts.figures) card.embed(parts.figures.maps[name], parts.figures.signedPalette);
      if (parts[`${name} map`]) card.show(parts[`${name} map`]);
    }
  }

  restyle(look) {
    this.#cards.forEach((card) => card.restyle(look));
  }

  showTime(time) {
    this.#cards.forEach((card) => card.showTime(time));
  }
}
