// The animation: one scene, which the worldlines and the close-up both draw, at the clock's time.

import { Clock } from "./clock.js";
import { Closeup } from "./closeup.js";
import { CloudMovie, CloudStage } from "./cloud.js";
import { CUES } from "./cues.js";
import { listenForDrags } from "./dragging.js";
import { Movie } from "./movie.js";
import { Spacetime } from "./spacetime.js";

export class Player {
  #scene = { movie: null, frame: 0, intervals: null, pairs: null, selected: null, look: null };
  #changed = false;
  #spacetime = new Spacetime(() => {
    this.clock.confine(this.viewport.span);
    this.update({});
  });
  viewport = this.#spacetime.viewport;
  #cloudStage = new CloudStage(this.#spacetime);
  #help = document.querySelector("#stage .help");
  #usualHelp = [...this.#help.childNodes];
  #closeup;
  /** The next realization, which waits until this one has played. */
  #upNext = null;
  #examplesShown = 0;
  /** The step of a lesson that is being shown, if any. */
  #step = null;
  /** Whether a video is drawing the pictures. */
  #lent = false;
  #following = false;
  #onFollow;

  /** `onTake` asks for a realization by number, `onFollow` says whether a particle is chosen, `onIntervals` and `onEdges` report a drag, and `onPoint` a new place for the ring. */
  constructor({ onTake, onFollow, onIntervals, onEdges, onPoint, onTime }) {
    const scene = this.#scene;
    this.#onFollow = onFollow;
    this.clock = new Clock({
      onEnd: () => !this.#studied && !this.#upNext && onTake(scene.movie.take + 1),
      onLoop: () => !this.#studied && this.#upNext && this.#play(this.#upNext),
    });
    this.#closeup = new Closeup({
      onFollow: (wanted) => this.update({ selected: wanted ? this.#example(0) : null }),
      onAnother: () => this.update({ selected: this.#example(this.#examplesShown + 1) }),
    });
    listenForDrags(this.#spacetime, scene, {
      onScrub: (fraction) => this.clock.scrub(fraction),
      onPick: (selected) => this.update({ selected }),
      onPoint: (point) => {
        onPoint(point);
        this.update({ point });
      },
      onEdges: (edges) => {
        if (String(edges) !== String(scene.edges)) onEdges(edges);
        this.update({ edges });
      },
      onIntervals: (intervals) => {
        if (String(intervals) !== String(scene.intervals)) onIntervals(intervals);
        this.update({ intervals });
      },
    });
    const resizes = new ResizeObserver(() => this.update({}));
    document.querySelectorAll(".plot > canvas").forEach((canvas) => resizes.observe(canvas));

    let before = performance.now();
    const tick = (now) => {
      requestAnimationFrame(tick);
      // A slow machine skips frames, but a tab that was hidden goes on from where it was.
      const seconds = Math.min(Math.max(now - before, 1), 500) / 1000;
      before = now;
      if (this.#lent) return;
      this.clock.advance(seconds);
      this.#draw();
      onTime(this.clock.time);
    };
    requestAnimationFrame(tick);
  }

  /** Whether this very realization is being looked at, so that it plays again in place of a new one. */
  get #studied() {
    return this.#scene.selected !== null || this.viewport.zoomed || Boolean(this.#scene.featured);
  }

  /** Start from the whole picture at the quench. */
  rewind() {
    this.update({ selected: null });
    this.viewport.reset();
    this.#followCue();
    this.clock.rewind();
  }

  /** Single out what a lesson talks about. While the student is predicting, the picture gives no answer away. */
  direct(step) {
    const cued = step?.cue !== this.#step?.cue || step?.predicting !== this.#step?.predicting;
    this.#step = step;
    this.update({ predicting: Boolean(step?.predicting) });
    if (cued) this.#followCue();
  }

  #followCue() {
    const { movie, featured: wasClose } = this.#scene;
    const { zoom, ...parts } = (movie && !movie.cloud && CUES[this.#step?.cue]?.(movie, this.#step)) ?? {};
    this.update({ featured: null, counting: false, plain: false, ...parts });
    if (!zoom && wasClose) this.viewport.reset();
    if (!zoom) return;
    this.viewport.centerOn(movie, ...zoom);
    this.clock.rewind();
  }

  update(parts) {
    Object.assign(this.#scene, parts);
    this.#changed = true;
  }

  /** Stand still while `use` draws the present loop at its own pace and in its own look. */
  async lend(use) {
    const scene = { ...this.#scene };
    this.#lent = true;
    try {
      return await use({ ...this.clock.loop, draw: (fraction, look) => this.#paint({ ...scene, look }, fraction) });
    } finally {
      this.#lent = false;
      this.update({});
    }
  }

  receive(packed) {
    const movie = packed.cloud ? new CloudMovie(packed) : new Movie(packed);
    if (movie.take > 0 && movie.reel === this.#scene.movie?.reel) this.#upNext = movie;
    else this.#play(movie);
  }

  #play(movie) {
    const [following, before] = [this.#scene.selected !== null, this.#scene.movie];
    this.#upNext = null;
    this.update({ movie });
    this.update({ selected: following ? this.#example(0) : null });
    if (Boolean(movie.cloud) !== Boolean(before?.cloud)) this.#help.replaceChildren(...(movie.cloud ? [CloudStage.help] : this.#usualHelp));
    this.clock.setDuration(movie.duration);
    this.#followCue();
    document.querySelectorAll(":is(#stage, #closeup) .placeholder").forEach((text) => (text.hidden = true));
  }

  #example(number) {
    const examples = this.#scene.movie?.examples() ?? [];
    this.#examplesShown = number;
    return examples[number % examples.length] ?? null;
  }

  #draw() {
    const scene = this.#scene;
    const frame = this.clock.fraction * scene.movie?.frames;
    if (!scene.movie || (!this.#changed && frame === scene.frame)) return;
    this.#changed = false;
    if (this.#following !== (scene.selected !== null)) this.#onFollow((this.#following = !this.#following));
    this.#paint(scene, this.clock.fraction);
  }

  /** Every picture is drawn from here, for the page and for a video. */
  #paint(scene, fraction) {
    const frame = fraction * scene.movie.frames;
    Object.assign(scene, { frame, pairs: scene.movie.pairs(frame, scene.intervals) });
    (scene.movie.cloud ? this.#cloudStage : this.#spacetime).draw(scene);
    this.#closeup.draw(scene);
  }
}
