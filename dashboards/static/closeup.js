// The card beside the worldlines: all particles at this moment, the jumps of one, or the count of split pairs.

import { ORBIT, PHASE_SPACE } from "./cloud.js";
import { showLegend } from "./legend.js";
import { shadeIntervals } from "./spacetime.js";
import { Surface } from "./surface.js";

const FELLOWS = 5;
const spellCount = (count, estimated) => `${estimated ? "≈ " : ""}${count.toLocaleString("en")}`;

const MOMENT = {
  title: "This moment",
  help: "The particles of this one realization now, each with a line to its partner, colored if an interval splits them.",

  draw(surface, { movie, frame, intervals, pairs, splits, look }) {
    const top = 1.04 * movie.maxRapidity;
    const point = (particle) => [movie.position(particle, frame), movie.rapidity[particle]];
    surface.begin(look, { x: [-movie.halfWidth, movie.halfWidth], y: [-top, top] });
    surface.clipped(() => {
      shadeIntervals(surface, intervals);
      for (const [name, group] of Object.entries(pairs)) {
        const [color, alpha] = name === "none" ? ["soft", 0.13] : [name, 0.6];
        for (const pair of group) surface.line(color, { alpha }, pair.map(point));
      }
      for (const particle of movie.particles) surface.dot(movie.color(particle), ...point(particle), 0.13);
    }, surface.top);
    surface.axes("position x", movie.rapidityWords);

    if (!movie.particles.length) return [{ label: "There are no particles." }];
    if (!intervals) return [{ label: movie.paired ? "Not every block has pairs." : "These particles have no partners." }];
    const { counts, estimated } = movie.thinning > 1 ? movie.splitCounts(intervals, splits) : {};
    const [a1, a2, shared] = (counts?.[Math.floor(frame)] ?? movie.count(pairs)).map((count) => spellCount(count, estimated));
    return [
      { label: `A₁ splits ${a1}`, color: "a1" },
      { label: `A₂ splits ${a2}`, color: "a2" },
      { label: `both ${shared}`, color: "shared" },
    ];
  },
};

const PARTICLE = {
  title: "One particle",
  help: "How far its jumps have carried one particle from its bare straight line: on average, to the dressed one. " +
    "The band is how far it typically strays in the true state, and the thin lines are others like it.",

  draw(surface, { movie, frame, selected, spreading, look }) {
    const [bare, dressed, color] = [movie.bare[selected], movie.dressed[selected], movie.color(selected)];
    const times = Array.from({ length: movie.frames + 1 }, (_, k) => movie.timeOf(k));
    // A fellow is drawn as far from the dressed line as it is from its own.
    const gainsOf = (one) => times.map((t, k) => movie.position(one, k) - movie.position(one, 0) - (movie.dressed[one] - dressed + bare) * t);
    const stepsOf = (gains) => gains.slice(0, Math.floor(frame) + 1).flatMap((gain, k) => [k, Math.min(k + 1, frame)].map((at) => [movie.timeOf(at), gain]));
    const rate = movie.spreadingOf(selected, spreading);
    const [own, ...fellows] = [selected, ...(rate ? movie.fellows(selected, FELLOWS) : [])].map(gainsOf);
    const edge = (side) => times.map((t) => [t, (dressed - bare) * t + side * Math.sqrt(rate * t)]);
    const band = rate ? [...edge(1), ...edge(-1).reverse()] : [];
    const expected = (dressed - bare) * movie.duration;
    const heights = [...own, ...fellows.flat(), ...band.map(([, y]) => y), expected];
    const [low, high, steps] = [Math.min(...heights, -1), Math.max(...heights, 1), stepsOf(own)];

    const margin = 0.07 * (high - low);
    surface.begin(look, { x: [0, movie.duration], y: [low - margin, high + margin] });
    surface.fill(color, 0.2, (pen) => band.forEach(([t, y]) => pen.lineTo(surface.x(t), surface.y(y))));
    for (const gains of fellows) surface.line(color, { alpha: 0.55 }, stepsOf(gains));
    surface.line("ink", { width: 1.3, dash: [6, 4] }, [[0, 0], [movie.duration, 0]]);
    surface.line("ink", { width: 1.3 }, [[0, 0], [movie.duration, expected]]);
    surface.line(color, { width: 2.2 }, steps);
    surface.dot(color, ...steps.at(-1), 0.3);
    surface.axes("time t", "sum of jumps");

    const speed = (value) => value.toFixed(2).replace("-", "−");
    const where = movie.inBulk(selected) ? "" : " in its own block";
    return [
      { label: movie.name(selected), color },
      { label: `bare ${speed(bare)}`, color: "ink", kind: "bare" },
      { label: `dressed ${speed(dressed)}${where}`, color: "ink", kind: "exact" },
      ...(rate ? [{ label: `±√(spreading · t${movie.fineness === 1 ? "" : " / fineness"})`, color, kind: "band" }] : []),
      ...(fellows.length ? [{ label: "others like it", color, kind: "fellow" }] : []),
    ];
  },
};

const COUNT = {
  title: "Split pairs so far",
  help: "How many pairs each interval splits in this one realization, as time passes.",

  draw(surface, { movie, frame, intervals, splits, look }) {
    const { counts, estimated } = movie.splitCounts(intervals, splits);
    const now = Math.floor(frame);
    surface.begin(look, { x: [0, movie.duration], y: [0, 1.1 * Math.max(...counts.flat(), 3)] });
    surface.axes("time t", "split pairs", { counting: true });
    return [["A₁", "a1"], ["A₂", "a2"]].map(([name, color], index) => {
      const steps = counts.slice(0, now + 1).flatMap((count, k) => [k, Math.min(k + 1, frame)].map((at) => [movie.timeOf(at), count[index]]));
      surface.line(color, { width: (0.26 - 0.1 * index) * look.em }, steps);
      surface.dot(color, ...steps.at(-1), 0.38 - 0.1 * index);
      return { label: `${name} splits ${spellCount(counts[now][index], estimated)}`, color };
    });
  },
};

export class Closeup {
  #figure = document.querySelector("#closeup");
  #surface = new Surface(this.#figure.querySelector(".plot canvas"));
  #view = null;

  /** `onFollow` is told whether a particle is wanted, and `onAnother` that the next one is. */
  constructor({ onFollow, onAnother }) {
    this.#figure.addEventListener("change", ({ target }) => onFollow(target.value === "particle"));
    this.#figure.querySelector("#another").addEventListener("click", onAnother);
  }

  draw(scene) {
    if (!this.#surface.canvas.clientHeight) return;
    const following = scene.selected !== null;
    const [one, all] = scene.movie.cloud ? [ORBIT, PHASE_SPACE] : [PARTICLE, scene.counting && scene.intervals ? COUNT : MOMENT];
    const view = following ? one : all;
    this.#figure.querySelector(`[value=${following ? "particle" : "moment"}]`).checked = true;
    if (view !== this.#view) {
      this.#view = view;
      this.#figure.querySelector(".segments").hidden = view === COUNT;
      Object.assign(this.#figure.querySelector("h2"), { textContent: view.title, hidden: view !== COUNT });
      this.#figure.querySelector("#another").hidden = !following;
      this.#surface.canvas.ariaLabel = this.#figure.querySelector(".help").textContent = view.help;
    }
    showLegend(this.#figure, view.draw(this.#surface, scene), scene.look);
  }
}
