// The worldlines in the x–t plane, with the intervals and the pairs that they split.

import { saveImage, showLegend } from "./legend.js";
import { Surface } from "./surface.js";

const HEADROOM = 2.5;
const HANDLE = 1.25;
const INTERVALS = [["a1", "A₁"], ["a2", "A₂"]];

/** Shade the intervals on any surface whose horizontal axis is position. */
export function shadeIntervals(surface, intervals) {
  intervals?.forEach(([start, end], index) => {
    const box = [surface.x(start), 3, (end - start) * surface.xScale, surface.bottom];
    surface.fill(INTERVALS[index][0], 0.11, (pen) => pen.rect(...box));
  });
}

export class Spacetime {
  #figure = document.querySelector("#stage");
  surface = new Surface(this.#figure.querySelector(".plot canvas"));
  /** All worldlines to the end of the run. They are drawn once, and uncovered as time passes. */
  #history = new Surface();
  #historyOf = [];

  constructor() {
    this.#figure.querySelector(".save-image").addEventListener("click", () => {
      const { canvas, look } = this.surface;
      if (look) saveImage(this.#figure, "Particles in space and time", canvas, look);
    });
  }

  draw({ movie, frame, intervals, pairs, selected, look }) {
    const { surface } = this;
    const ranges = { x: [-movie.halfWidth, movie.halfWidth], y: [0, movie.duration], headroom: HEADROOM };
    surface.begin(look, ranges);
    this.#prepare(movie, look, ranges);
    const now = surface.y(movie.timeOf(frame));
    const quiet = selected !== null ? 0.35 : 1;
    const split = [...pairs.a1, ...pairs.a2, ...pairs.shared].flat();

    surface.clipped(() => shadeIntervals(surface, intervals));
    surface.clipped(() => {
      surface.pen.globalAlpha = quiet * (intervals ? 0.4 : 0.75);
      surface.pen.drawImage(this.#history.canvas, 0, 0, surface.width, surface.height);
      if (selected === null) this.#worldlines(surface, movie, split, frame, { alpha: 0.85 });
    }, now);
    surface.clipped(() => {
      this.#lightCone(movie, 0.75 * quiet);
      this.#arcs(movie, frame, pairs, now, quiet);
      this.#heads(movie, frame, new Set(split), quiet);
      if (selected !== null) this.#selection(movie, frame, selected);
      intervals?.forEach((interval, index) => this.#handle(interval, ...INTERVALS[index]));
    });
    surface.axes("position x", "time t");
    this.#legend(movie, intervals, selected, look);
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
    const { canvas } = this.surface;
    const inputs = [movie, look, canvas.width, canvas.height];
    if (inputs.every((input, index) => input === this.#historyOf[index])) return;
    this.#historyOf = inputs;
    this.#history.begin(look, { ...ranges, like: canvas });
    this.#worldlines(this.#history, movie, movie.particles, movie.frames, {});
  }

  /** Lines one device pixel wide take the canvas's fast path, which a machine without a GPU needs. */
  #worldlines(surface, movie, particles, frame, style) {
    for (const particle of particles) {
      surface.stroke(movie.color(particle), { width: 1 / devicePixelRatio, ...style }, (pen) => {
        for (let k = 0; k < frame + 1; k++) {
          const at = Math.min(k, frame);
          pen.lineTo(surface.x(movie.position(particle, at)), surface.y(movie.timeOf(at)));
        }
      });
    }
  }

  #lightCone({ cone, duration }, alpha) {
    const [left, right] = cone.map((speed) => [speed * duration, duration]);
    this.surface.line("ink", { dash: [2, 3], width: 1.2, alpha }, [left, [0, 0], right]);
  }

  #arcs(movie, frame, pairs, now, quiet) {
    const { surface } = this;
    const tallest = (HEADROOM - HANDLE) * surface.look.em + 0.3 * (now - surface.top);
    for (const color of ["a1", "a2", "shared"]) {
      for (const pair of pairs[color]) {
        const [from, to] = pair.map((particle) => surface.x(movie.position(particle, frame)));
        const radius = Math.abs(to - from) / 2;
        const height = tallest * Math.tanh(radius / (2.2 * tallest + 40));
        surface.stroke(color, { alpha: 0.7 * quiet }, (pen) =>
          pen.ellipse((from + to) / 2, now, radius, height, 0, Math.PI, 0),
        );
      }
    }
  }

  #heads(movie, frame, split, quiet) {
    for (const particle of movie.particles) {
      const [size, alpha] = split.has(particle) ? [0.15, 1] : [0.1, 0.6];
      const x = movie.position(particle, frame);
      if (Math.abs(x) < movie.halfWidth) this.surface.dot(movie.color(particle), x, movie.timeOf(frame), size, alpha * quiet);
    }
  }

  #selection(movie, frame, selected) {
    const { surface } = this;
    const [color, start, partner] = [movie.color(selected), movie.position(selected, 0), movie.partner[selected]];
    const straight = (speed) => [[start, 0], [start + speed * movie.duration, movie.duration]];
    surface.line("ink", { width: 1.3, dash: [6, 4] }, straight(movie.bare[selected]));
    surface.line("ink", { width: 1.3 }, straight(movie.dressed[selected]));
    for (const [particle, width] of [[partner, 1.6], [selected, 3]].filter(([one]) => one >= 0)) {
      this.#worldlines(surface, movie, [particle], frame, { width });
      surface.dot(color, movie.position(particle, frame), movie.timeOf(frame), 0.14 + 0.07 * width);
    }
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
    if (right - left > height) surface.write(name, (left + right) / 2, 0.54 * height, { color: "card", weight: 700 });
  }

  #legend(movie, intervals, selected, look) {
    const strings = ["1", "2", "3", "4+"].map((label, k) => ({ label, color: `string-${k + 1}` }));
    const entries = movie.hasStrings ? [{ label: "string length" }, ...strings] : [{ ...strings[0], label: "rods" }];
    if (selected !== null) {
      entries.push({ label: "bare", color: "ink", kind: "bare" }, { label: "dressed", color: "ink", kind: "exact" });
    } else {
      entries.push({ label: "light cone", color: "ink", kind: "guide" });
      if (intervals) entries.push({ label: "split pair", color: "soft", kind: "arc" });
    }
    if (movie.thinning > 1) entries.push({ label: `1 in ${movie.thinning} shown` });
    showLegend(this.#figure, entries, look);
  }
}
