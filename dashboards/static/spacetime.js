// The worldlines in the x–t plane, with the intervals and the pairs that they split.

import { showLegend } from "./legend.js";
import { Surface } from "./surface.js";
import { Viewport } from "./viewport.js";
import { drawFlights, drawHairlines, inSight } from "./worldlines.js";

/** In ems: the room above the last moment, which the arcs need, and the height of an interval's handle in it. */
const HEADROOM = 4;
export const HANDLE = 1.25;
/** With this many pixels for each particle in sight, every flight and jump is drawn. */
const ELBOW_ROOM = 9;
/** More arcs than this cannot be told apart. */
const MOST_ARCS = 12;
const INTERVALS = [["a1", "A₁"], ["a2", "A₂"]];

/** Shade the intervals on any surface whose horizontal axis is position. */
export function shadeIntervals(surface, intervals) {
  intervals?.forEach(([start, end], index) => {
    const box = [surface.x(start), 3, (end - start) * surface.xScale, surface.bottom];
    surface.fill(INTERVALS[index][0], 0.11, (pen) => pen.rect(...box));
  });
}

/** At most MOST_ARCS of the split pairs, as [color, pair]. Each pair has a fixed turn, so the choice does not flicker. */
function arcsOf(pairs) {
  const turn = ([particle]) => (particle * 0.381966) % 1;
  const ranked = ["shared", "a1", "a2"].flatMap((color) =>
    pairs[color].toSorted((a, b) => turn(a) - turn(b)).map((pair, rank) => ({ color, pair, rank })),
  );
  return ranked.sort((a, b) => a.rank - b.rank).slice(0, MOST_ARCS).map(({ color, pair }) => [color, pair]);
}

export class Spacetime {
  #figure = document.querySelector("#stage");
  surface = new Surface(this.#figure.querySelector(".plot canvas"));
  /** All worldlines in sight. They are drawn once, and uncovered as time passes. */
  #history = new Surface();
  #historyOf = [];
  #inSight = [];
  /** Whether so few particles are in sight that each can be followed. */
  #sparse = false;
  /** The opacity of a hairline, which falls in a crowd so that its flow still shows. */
  #ink = 1;

  /** `onZoom` is called when the part in sight has changed. */
  constructor(onZoom) {
    this.viewport = new Viewport(this.surface, onZoom);
  }

  draw(given) {
    const scene = given.plain ? { ...given, intervals: null, pairs: { a1: [], a2: [], shared: [] } } : given;
    const { movie, frame, intervals, edges, pairs, selected, featured, plain, look } = scene;
    const { surface } = this;
    const ranges = { ...this.viewport.ranges(movie), headroom: given.intervals ? HEADROOM : 1 };
    if (!surface.begin(look, ranges)) return;
    this.#prepare(movie, look, ranges);
    const now = surface.y(movie.timeOf(frame));
    const present = surface.top - 1 <= now && now <= surface.bottom + 1;
    const quiet = featured ? 0.3 : selected === null ? 1 : this.#sparse ? 0.65 : 0.35;
    const split = [...pairs.a1, ...pairs.a2, ...pairs.shared].flat();
    const history = (alpha) => {
      surface.pen.globalAlpha = alpha;
      surface.pen.drawImage(this.#history.canvas, 0, 0, surface.width, surface.height);
    };

    surface.clipped(() => shadeIntervals(surface, intervals));
    // A close look at a time still to come would be blank.
    if (this.viewport.zoomed) surface.clipped(() => history(0.15 * quiet), surface.top);
    surface.clipped(() => {
      history(quiet * (intervals ? 0.4 : 0.75));
      if (featured) drawFlights(surface, movie, featured, frame, { width: 0.2 });
      else if (selected !== null) this.#selection(scene);
      else if (this.#sparse) drawFlights(surface, movie, split, frame, { width: 0.12 });
      else drawHairlines(surface, movie, split, frame, 0.85 * this.#ink);
    }, Math.min(Math.max(now, surface.top), surface.bottom));
    surface.clipped(() => {
      if (!plain && movie.hasCone) this.#lightCone(movie, 0.75 * quiet);
      if (selected !== null) this.#velocities(scene);
    }, surface.top);
    surface.clipped(() => {
      if (present) {
        this.#arcs(scene, now, featured ? 1 : quiet);
        this.#heads(scene, new Set(split), quiet);
      }
      edges?.forEach((edge) => this.#edge(edge));
      if (scene.point) this.#ring(scene.point, movie.edges);
      intervals?.forEach((interval, index) => this.#handle(interval, ...INTERVALS[index]));
    });
    surface.axes("position x", "time t");
    this.#legend(scene, split.length / 2);
  }

  /** The particle whose drawn worldline passes within a few pixels of a point, or null. */
  particleAt({ movie, frame }, [x, t]) {
    const pointed = (t / movie.duration) * movie.frames;
    if (pointed < 0 || (movie.timeOf(frame) - t) * this.surface.yScale > 10) return null;
    const distances = movie.particles.map((one) => Math.abs(movie.position(one, Math.min(pointed, frame)) - x));
    const least = Math.min(...distances);
    return least * this.surface.xScale < 10 ? distances.indexOf(least) : null;
  }

  #prepare(movie, look, ranges) {
    const { canvas, left, right } = this.surface;
    const inputs = [movie, look, canvas.width, canvas.height, ...ranges.x, ...ranges.y, ranges.headroom];
    if (inputs.every((input, index) => input === this.#historyOf[index])) return;
    this.#historyOf = inputs;
    const { particles, atOnce } = inSight(this.surface, movie);
    this.#inSight = particles;
    this.#sparse = atOnce * ELBOW_ROOM < right - left;
    this.#ink = Math.min((right - left) / (1.2 * atOnce), 1);
    this.#history.begin(look, { ...ranges, like: canvas });
    if (this.#sparse) drawFlights(this.#history, movie, particles, movie.frames, { width: 0.12 });
    else drawHairlines(this.#history, movie, particles, movie.frames, this.#ink);
  }

  /** It opens from the outermost edges of a row of blocks. */
  #lightCone({ cone, edges, duration }, alpha) {
    [edges[0] ?? 0, edges.at(-1) ?? 0].forEach((start, side) => {
      this.surface.line("ink", { dash: [6, 4], width: 1.1, alpha }, [[start, 0], [start + cone[side] * duration, duration]]);
    });
  }

  /** The widest arc is the tallest, so that they nest. */
  #arcs({ movie, frame, pairs, featured, look }, now, alpha) {
    const { surface } = this;
    const together = featured && movie.partner[featured[0]] === featured[1];
    const arcs = (featured ? (together ? [["ink", featured]] : []) : arcsOf(pairs)).map(([color, pair]) => {
      const [from, to] = pair.map((particle) => surface.x(movie.position(particle, frame)));
      return { color, middle: (from + to) / 2, radius: Math.abs(to - from) / 2 };
    });
    const widest = Math.max(...arcs.map(({ radius }) => radius), 1);
    const tallest = Math.min(now - (HANDLE + 0.2) * look.em, 0.6 * widest, 7 * look.em);
    for (const { color, middle, radius } of tallest > 0 ? arcs : []) {
      const trace = (pen) => pen.ellipse(middle, now, radius, tallest * (radius / widest) ** 0.8, 0, Math.PI, 0);
      surface.stroke(color, { alpha: 0.9 * alpha, width: 0.09 * look.em }, trace);
    }
  }

  #heads({ movie, frame, selected, featured }, split, quiet) {
    const { surface } = this;
    const [time, length] = [movie.timeOf(frame), movie.rodLength * surface.xScale];
    const chosen = featured ?? (selected === null ? [] : [selected, movie.partner[selected]]);
    for (const particle of this.#inSight) {
      const [color, x] = [movie.color(particle), movie.position(particle, frame)];
      const [size, alpha] = chosen.includes(particle) ? [0.33, 1]
        : this.#sparse ? [split.has(particle) ? 0.26 : 0.2, quiet]
        : split.has(particle) ? [0.15, quiet] : [0.1, 0.6 * quiet];
      const height = Math.min(0.5 * surface.look.em, 0.7 * length);
      const rod = [surface.x(x) - length / 2, surface.y(time) - height / 2, length, height, 1];
      if (length > 5) surface.fill(color, 0.75 * alpha, (pen) => pen.roundRect(...rod));
      else surface.dot(color, x, time, size, alpha);
    }
  }

  #selection({ movie, frame, selected }) {
    for (const [particle, width] of [[movie.partner[selected], 0.11], [selected, 0.21]]) {
      if (particle >= 0) drawFlights(this.surface, movie, [particle], frame, { width });
    }
  }

  /** Where the chosen particle would go with no jumps, and where it goes on average, unless that is being asked. */
  #velocities({ movie, selected, predicting }) {
    const start = movie.position(selected, 0);
    const straight = (speed) => [[start, 0], [start + speed * movie.duration, movie.duration]];
    this.surface.line("ink", { width: 1.3, dash: [6, 4] }, straight(movie.bare[selected]));
    if (!predicting) this.surface.line("ink", { width: 1.3 }, straight(movie.dressed[selected]));
  }

  /** The point whose modes are plotted, and the ray that leads to it from a single joint. */
  #ring([x, t], edges) {
    const { surface } = this;
    const circle = (pen) => pen.arc(surface.x(x), surface.y(t), 0.5 * surface.look.em, 0, 2 * Math.PI);
    if (edges.length === 1) surface.line("ink", { dash: [2, 3], width: 1.5 }, [[edges[0], 0], [x, t]]);
    surface.stroke("card", { width: 5.5 }, circle);
    surface.stroke("ink", { width: 2.5 }, circle);
  }

  /** Where two blocks meet, with a grip to drag it by. */
  #edge(edge) {
    const { surface } = this;
    const [x, em] = [surface.x(edge), surface.look.em];
    surface.stroke("ink", { dash: [5, 4], alpha: 0.5 }, (pen) => [surface.top, surface.bottom].forEach((y) => pen.lineTo(x, y)));
    surface.fill("ink", 1, (pen) => pen.roundRect(x - 0.4 * em, surface.bottom - 1.3 * em, 0.8 * em, 1.3 * em, [3, 3, 0, 0]));
    surface.fill("card", 0.8, (pen) => [-2, 1].forEach((by) => pen.rect(x + by, surface.bottom - em, 1, 0.7 * em)));
  }

  /** A bar with a grip at each end, to show that an interval can be dragged and resized. */
  #handle([start, end], color, name) {
    const { surface } = this;
    const [left, right, height] = [surface.x(start) + 0.5, surface.x(end) - 0.5, HANDLE * surface.look.em];
    surface.fill(color, 1, (pen) => pen.roundRect(left, 0, Math.max(right - left, 1), height, 3));
    if (right - left > 3 * height) {
      const grips = [left + 4, left + 7, right - 8, right - 5];
      surface.fill("card", 0.8, (pen) => grips.forEach((x) => pen.rect(x, height / 4, 1, height / 2)));
    }
    const [from, to] = [Math.max(left, surface.left), Math.min(right, surface.right)];
    if (to - from > height) surface.write(name, (from + to) / 2, 0.54 * height, { color: "card", weight: 700 });
  }

  #legend({ movie, intervals, selected, plain, predicting, look }, split) {
    const entries = movie.kinds();
    if (this.#sparse) entries.push({ label: "jump", color: "soft", kind: "guide" });
    if (selected !== null) {
      entries.push({ label: "bare", color: "ink", kind: "bare" });
      if (!predicting) entries.push({ label: "dressed", color: "ink", kind: "exact" });
    } else if (!plain) {
      if (movie.hasCone) entries.push({ label: "light cone", color: "ink", kind: "bare" });
      if (intervals) entries.push({ label: split > MOST_ARCS ? "some split pairs" : "split pairs", color: "soft", kind: "arc" });
    }
    if (movie.thinning > 1) entries.push({ label: `1 in ${movie.thinning} shown` });
    showLegend(this.#figure, entries, look);
  }
}
