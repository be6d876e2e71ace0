// One realization as movie.py packs it, and what can be read off it at any time.

/** The numbers in a text of base64, which has 16 bits for each. */
export function unpacked(base64, Numbers = Int16Array) {
  const text = atob(base64);
  return new Numbers(new Uint8Array(text.length).map((_, index) => text.charCodeAt(index)).buffer);
}

export class Movie {
  #counted = {};

  constructor({ paths, ...rest }) {
    Object.assign(this, rest);
    this.paths = unpacked(paths);
    this.particles = [...this.string.keys()];
    this.paired = this.partner.some((partner) => partner >= 0);
  }

  /** Where a particle is at a frame, which may lie between two: it flies on, and jumps at the next. */
  position(particle, frame) {
    const before = Math.min(Math.floor(frame), this.frames);
    return this.unit * this.paths[particle * (this.frames + 1) + before] + this.bare[particle] * this.timeOf(frame - before);
  }

  /** How far a particle has jumped since the frame before. The rounding of positions is not a jump. */
  jump(particle, frame) {
    const gained = this.position(particle, frame) - this.position(particle, frame - 1) - this.bare[particle] * this.timeOf(1);
    return Math.abs(gained) > 1.5 * this.unit ? gained : 0;
  }

  timeOf(frame) {
    return (frame * this.duration) / this.frames;
  }

  /** The name of a particle's color. */
  color(particle) {
    return this.string[particle] === this.otherParity ? "parity" : `string-${Math.min(this.string[particle], 4)}`;
  }

  name(particle) {
    if (!this.hasStrings) return `one of the ${this.particleWords}`;
    return this.string[particle] === this.otherParity ? "other parity" : `${this.string[particle]}-string`;
  }

  /** The entries of a legend for those colors. */
  kinds() {
    const strings = ["1", "2", "3", "4+"].map((label, k) => ({ label, color: `string-${k + 1}` }));
    if (!this.hasStrings) return [{ ...strings[0], label: this.particleWords }];
    if (!this.otherParity) return [{ label: "string" }, ...strings];
    return [{ label: "string" }, ...strings.slice(0, this.otherParity - 1), { label: "other parity", color: "parity" }];
  }

  /** Every pair as [particle, partner], under the name of what splits it: a1, a2, both (shared) or none. */
  pairs(frame, intervals) {
    const pairs = { none: [], a1: [], a2: [], shared: [] };
    const region = (particle) => {
      const x = this.position(particle, frame);
      return 1 + (intervals ?? []).findIndex(([start, end]) => start <= x && x < end);
    };
    this.partner.forEach((partner, particle) => {
      if (partner > particle) pairs[Object.keys(pairs)[region(particle) ^ region(partner)]].push([particle, partner]);
    });
    return pairs;
  }

  /**
   * For each frame, how many pairs A₁, A₂ and both split. If only some pairs are shown, the counts are the server's
   * `splits`, and until those come they are `estimated`.
   */
  splitCounts(intervals, splits) {
    const given = splits?.reel === this.reel && splits.take === this.take && String(splits.intervals) === String(intervals);
    if (given) return { counts: splits.counts, estimated: false };
    if (this.#counted.intervals !== intervals) {
      const split = Array.from({ length: this.frames + 1 }, (_, frame) => this.pairs(frame, intervals));
      this.#counted = { intervals, counts: split.map((pairs) => this.count(pairs)) };
    }
    return { counts: this.#counted.counts, estimated: this.thinning > 1 };
  }

  count({ a1, a2, shared }) {
    return [a1.length + shared.length, a2.length + shared.length, shared.length].map((shown) => shown * this.thinning);
  }

  /** Whether a particle's dressed straight line stays clear of the junction's light cone, where it would bend. */
  inBulk(particle) {
    const [start, end] = this.#expected(particle);
    const [left, right] = [this.edges[0], this.edges.at(-1)];
    return !this.junction || (start < left && end < left + this.cone[0] * this.duration) || (start > right && end > right + this.cone[1] * this.duration);
  }

  /**
   * Particles that show dressing well: in view throughout, in one bulk, and most changed by it first.
   * They are chosen by where they should go. Choosing by where they went would favor those that lag.
   */
  examples() {
    const merit = (particle) =>
      100 * this.#expected(particle).every((x) => Math.abs(x) < 0.9 * this.halfWidth) +
      10 * this.inBulk(particle) +
      Math.abs(this.bare[particle] - this.dressed[particle]) / this.string[particle] ** 2;
    return this.particles.toSorted((a, b) => merit(b) - merit(a));
  }

  /** How fast the variance of a particle's distance from its dressed line grows, by the server's table. Null if that does not say. */
  spreadingOf(particle, table) {
    const rates = table?.reel === this.reel && this.inBulk(particle) && table.rates[this.#block(particle)][this.string[particle] - 1];
    if (!rates) return null;
    const distances = table.rapidity.map((rapidity) => Math.abs(rapidity - this.rapidity[particle]));
    const rate = rates[distances.indexOf(Math.min(...distances))];
    return rate > 1e-9 ? rate : null;
  }

  /** Up to `count` other particles of nearly the same mode, in the same steady state. */
  fellows(particle, count) {
    const apart = (other) => Math.abs(this.rapidity[other] - this.rapidity[particle]);
    const alike = (other) => this.string[other] === this.string[particle] && this.#block(other) === this.#block(particle) && this.inBulk(other);
    const near = this.particles.filter((other) => other !== particle && apart(other) < 0.1 * this.maxRapidity && alike(other));
    return near.sort((a, b) => apart(a) - apart(b)).slice(0, count);
  }

  #block(particle) {
    return this.edges.filter((edge) => edge <= this.position(particle, 0)).length;
  }

  #expected(particle) {
    const start = this.position(particle, 0);
    return [start, start + this.dressed[particle] * this.duration];
  }
}
