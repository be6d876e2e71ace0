// A cloud in a trap: one realization of it, its worldlines under the drawn trap, and its phase space.

import { showLegend } from "./legend.js";
import { Movie, unpacked } from "./movie.js";
import { Surface } from "./surface.js";
import { drawHairlines } from "./worldlines.js";

/** In ems: the room for the trap, above the worldlines. */
const BOWL = 6;
/** The colors of the two halves, by where or which way an atom started. */
const HALVES = ["a1", "a2"];
/** The length of an atom's trail in phase space, in radians of the trap's turn, and its number of shades. */
const [TRAIL, SHADES] = [0.3, 3];
/** With more atoms than this, they make their own glow, and need no trails. */
const CROWD = 900;

export class CloudMovie extends Movie {
  #rapidities;

  constructor({ rapidities, ...rest }) {
    super(rest);
    this.#rapidities = unpacked(rapidities);
    this.halves = HALVES.map((_, half) => this.particles.filter((atom) => this.string[atom] === half));
    this.topEnergy = Math.max(...this.particles.map((atom) => this.energy(atom, 0)), 0.1);
  }

  position(atom, frame) {
    return this.unit * this.#between(this.paths, atom, frame);
  }

  rapidityAt(atom, frame) {
    return this.rapidityUnit * this.#between(this.#rapidities, atom, frame);
  }

  /** With that of the trap. */
  energy(atom, frame) {
    return (this.rapidityAt(atom, frame) ** 2 + (this.trap * this.position(atom, frame)) ** 2) / 2;
  }

  #between(values, atom, frame) {
    const before = Math.min(Math.floor(frame), this.frames - 1);
    const at = atom * (this.frames + 1) + before;
    return values[at] + (frame - before) * (values[at + 1] - values[at]);
  }

  /** Where an atom would be in phase space at a time, if it met no other. */
  alone(atom, time) {
    const [x, rapidity, { trap }] = [this.position(atom, 0), this.rapidityAt(atom, 0), this];
    const [cos, sinByTrap] = [Math.cos(trap * time), trap ? Math.sin(trap * time) / trap : time];
    return [x * cos + rapidity * sinByTrap, rapidity * cos - x * trap ** 2 * sinByTrap];
  }

  color(atom) {
    return HALVES[this.string[atom]];
  }

  kinds() {
    const words = this.separation ? ["from the left well", "from the right well"] : ["started leftwards", "started rightwards"];
    const thinned = this.thinning > 1 ? [{ label: `1 in ${this.thinning} shown` }] : [];
    return [...words.map((label, half) => ({ label, color: HALVES[half] })), ...thinned];
  }

  /** Those of middling energy first, which are in the thick of the cloud. */
  examples() {
    const oddness = (atom) => Math.abs(this.energy(atom, 0) - 0.3 * this.topEnergy);
    return this.particles.toSorted((a, b) => oddness(a) - oddness(b));
  }
}

const samples = (count, point) => Array.from({ length: count + 1 }, (_, k) => point(k / count));

/** The atoms of each half as dots, in one path. `place` gives an atom's pixel. */
function dots(surface, movie, place, ems, alpha) {
  const radius = ems * surface.look.em;
  movie.halves.forEach((atoms, half) => {
    surface.fill(HALVES[half], alpha, (pen) => {
      for (const [x, y] of atoms.map(place)) {
        pen.moveTo(x + radius, y);
        pen.arc(x, y, radius, 0, 2 * Math.PI);
      }
    });
  });
}

/** An atom's dot shrinks in a crowd. */
const dotSize = (movie) => 0.15 * Math.min((300 / movie.particles.length) ** 0.3, 1.6);

export class CloudStage {
  static help =
    "Each line is one atom's history: click one, or zoom in with the wheel or a pinch. Above them is the trap, with each atom at the height of its energy.";

  #figure = document.querySelector("#stage");
  #history = new Surface();
  #historyOf = [];

  constructor({ surface, viewport }) {
    Object.assign(this, { surface, viewport });
  }

  draw({ movie, frame, selected, look }) {
    const { surface } = this;
    const ranges = { ...this.viewport.ranges(movie), headroom: Math.min(BOWL, surface.canvas.clientHeight / 4 / look.em) };
    if (!surface.begin(look, ranges)) return;
    this.#prepare(movie, look, ranges);
    const now = surface.y(movie.timeOf(frame));
    const quiet = selected === null ? 1 : 0.35;
    const history = (alpha) => {
      surface.pen.globalAlpha = alpha;
      surface.pen.drawImage(this.#history.canvas, 0, 0, surface.width, surface.height);
    };

    if (this.viewport.zoomed) surface.clipped(() => history(0.15 * quiet), surface.top);
    surface.clipped(() => {
      history(quiet);
      if (selected === null) return;
      const path = samples(movie.frames, (share) => [movie.position(selected, share * frame), movie.timeOf(share * frame)]);
      surface.line(movie.color(selected), { width: 0.2 * look.em }, path);
    }, Math.min(Math.max(now, surface.top), surface.bottom));
    surface.clipped(() => {
      dots(surface, movie, (atom) => [surface.x(movie.position(atom, frame)), now], 0.75 * dotSize(movie), 0.8 * quiet);
      if (selected === null) return;
      const free = samples(movie.frames, (share) => [movie.alone(selected, share * movie.duration)[0], share * movie.duration]);
      surface.line("ink", { width: 1.3, dash: [6, 4] }, free);
    }, surface.top - 3);
    surface.clipped(() => this.#bowl(movie, frame, selected, quiet));
    surface.axes("position x", "time t");
    const lines = [{ label: movie.trap ? "trap" : "no trap", color: "ink", kind: "exact" }];
    if (selected !== null) lines.push({ label: "if alone", color: "ink", kind: "bare" });
    else if (movie.frequency !== movie.trap || movie.separation) lines.push({ label: "before t = 0", color: "soft", kind: "guide" });
    showLegend(this.#figure, [...movie.kinds(), ...lines], look);
  }

  #prepare(movie, look, ranges) {
    const { canvas, left, right } = this.surface;
    const inputs = [movie, look, canvas.width, canvas.height, ...ranges.x, ...ranges.y];
    if (inputs.every((input, index) => input === this.#historyOf[index])) return;
    this.#historyOf = inputs;
    const inSight = (movie.particles.length * (ranges.x[1] - ranges.x[0])) / (2 * movie.halfWidth);
    this.#history.begin(look, { ...ranges, like: canvas });
    // In a mixed order, so that neither half covers the other.
    const mixed = movie.particles.toSorted((a, b) => ((a * 0.381966) % 1) - ((b * 0.381966) % 1));
    drawHairlines(this.#history, movie, mixed, movie.frames, Math.min((0.14 * devicePixelRatio * (right - left)) / inSight, 0.85));
  }

  /** The potential, and in it each atom at the height of its energy. */
  #bowl(movie, frame, selected, quiet) {
    const { surface } = this;
    const floor = surface.top - 0.5 * surface.look.em;
    const height = (energy) => floor - (energy / (1.15 * movie.topEnergy)) * (floor - 2);
    const [from, to] = surface.ranges.x;
    const potential = (frequency, separation) => (pen) =>
      samples(120, (share) => from + share * (to - from)).forEach((x) => {
        pen.lineTo(surface.x(x), Math.max(height((frequency * (Math.abs(x) - separation / 2)) ** 2 / 2), -5));
      });
    surface.fill("soft", 0.1, (pen) => {
      potential(movie.trap, 0)(pen);
      [surface.right, surface.left].forEach((x) => pen.lineTo(x, surface.top - 2));
    });
    surface.stroke("soft", { width: 1.2, dash: [2, 3], alpha: 0.7 }, potential(movie.frequency, movie.separation));
    surface.stroke("ink", { width: 1.6 }, potential(movie.trap, 0));
    const place = (atom) => [surface.x(movie.position(atom, frame)), height(movie.energy(atom, frame))];
    dots(surface, movie, place, dotSize(movie), 0.8 * quiet);
    if (selected !== null) surface.fill(movie.color(selected), 1, (pen) => pen.arc(...place(selected), 0.33 * surface.look.em, 0, 2 * Math.PI));
  }
}

const glows = new Map();

/** A soft spot of a color, which is drawn once. */
function glowOf(color) {
  if (!glows.has(color)) {
    const canvas = Object.assign(document.createElement("canvas"), { width: 16, height: 16 });
    const pen = canvas.getContext("2d");
    pen.fillStyle = pen.createRadialGradient(8, 8, 0, 8, 8, 8);
    [1, 0.75, 0.33, 0.08, 0].forEach((alpha, k) => pen.fillStyle.addColorStop(k / 4, `rgb(0 0 0 / ${alpha})`));
    pen.fillRect(0, 0, 16, 16);
    Object.assign(pen, { globalCompositeOperation: "source-in", fillStyle: color });
    pen.fillRect(0, 0, 16, 16);
    glows.set(color, canvas);
  }
  return glows.get(color);
}

/** The lines along which atoms would move if they were alone: rings in a trap, and level lines without one. */
function drawOrbits(surface, { trap, maxRapidity }) {
  for (const share of [0.25, 0.5, 0.75, 1]) {
    const rapidity = 0.95 * share * maxRapidity;
    surface.stroke("line", { alpha: 0.8 }, (pen) => {
      if (trap) pen.ellipse(surface.x(0), surface.y(0), (rapidity / trap) * surface.xScale, -rapidity * surface.yScale, 0, 0, 2 * Math.PI);
      else [-rapidity, rapidity].forEach((level) => pen.rect(surface.left, surface.y(level), surface.right - surface.left, 0));
    });
  }
}

/** The glow has no detail, so it is drawn small and then enlarged. */
const haze = Object.assign(document.createElement("canvas"), { width: 72, height: 72 });

function drawGlow(surface, movie, frame, alpha) {
  const { left, right, top, bottom, look } = surface;
  const [pen, half] = [haze.getContext("2d"), haze.width / 2];
  const radius = 0.085 * Math.min(right - left, bottom - top);
  const [across, down] = [right - left, bottom - top].map((side) => (2 * half * radius) / side);
  pen.clearRect(0, 0, haze.width, haze.height);
  pen.globalAlpha = Math.min(24 / movie.particles.length, 0.2);
  for (const atom of movie.particles) {
    const [x, y] = [1 + movie.position(atom, frame) / movie.halfWidth, 1 - movie.rapidityAt(atom, frame) / movie.maxRapidity];
    pen.drawImage(glowOf(look.color(movie.color(atom))), half * x - across, half * y - down, 2 * across, 2 * down);
  }
  surface.pen.globalAlpha = alpha;
  surface.pen.drawImage(haze, left, top, right - left, bottom - top);
}

function drawAtoms(surface, movie, frame, quiet) {
  const { pen } = surface;
  const place = (atom, at = frame) => [surface.x(movie.position(atom, at)), surface.y(movie.rapidityAt(atom, at))];
  const size = dotSize(movie);
  if (movie.particles.length <= CROWD) {
    const shade = (movie.trap ? TRAIL / movie.trap : 0.06 * movie.duration) / movie.timeOf(SHADES);
    drawGlow(surface, movie, frame, quiet);
    for (let age = 0; age < SHADES; age++) {
      const [from, to] = [age, age + 1].map((shades) => Math.max(frame - shades * shade, 0));
      movie.halves.forEach((atoms, half) => {
        surface.stroke(HALVES[half], { width: 1 / devicePixelRatio, alpha: 0.75 * quiet * (1 - age / SHADES) ** 1.5 }, () => {
          for (const atom of atoms) {
            pen.moveTo(...place(atom, from));
            pen.lineTo(...place(atom, to));
          }
        });
      });
    }
  }
  dots(surface, movie, (atom) => place(atom), size, 0.9 * quiet);
}

function drawPhaseSpace(surface, { movie, frame, selected, look }) {
  surface.begin(look, { x: [-movie.halfWidth, movie.halfWidth], y: [-movie.maxRapidity, movie.maxRapidity] });
  surface.clipped(() => {
    drawOrbits(surface, movie);
    drawAtoms(surface, movie, frame, selected === null ? 1 : 0.3);
    if (selected === null) return;
    const path = samples(movie.frames, (share) => [movie.position(selected, share * frame), movie.rapidityAt(selected, share * frame)]);
    surface.line("ink", { width: 1.3, dash: [6, 4] }, samples(movie.frames, (share) => movie.alone(selected, movie.timeOf(share * frame))));
    surface.line(movie.color(selected), { width: 2.2 }, path);
    surface.dot("ink", ...movie.alone(selected, movie.timeOf(frame)), 0.22);
    surface.dot(movie.color(selected), ...path.at(-1), 0.33);
  }, surface.top);
  surface.axes("position x", movie.rapidityWords);
  if (selected !== null) return [{ label: "atom", color: movie.color(selected) }, { label: "if alone", color: "ink", kind: "bare" }];
  const fleas = movie.fineness === 1 ? "" : `, as ${movie.fineness} times as many fleas`;
  return [{ label: `${movie.atoms.toLocaleString("en")} atoms${fleas}` }];
}

/** What the close-up shows of a cloud. */
export const PHASE_SPACE = {
  title: "This moment",
  help: "Each atom of this one realization, by its position and its rapidity. A trap turns this picture, and a collision only sets an atom back along x.",
  draw: drawPhaseSpace,
};

export const ORBIT = {
  title: "One particle",
  help: "The way of one atom through position and rapidity, beside the way that it would take if it met no other.",
  draw: drawPhaseSpace,
};
