// The one time cursor, and the buttons and keys that move it.

import { fill } from "./controls.js";

const RUN_SECONDS = 10;
const REST_SECONDS = 1.5;

export class Clock {
  /** From 0 at the quench to 1 at the end of the run. */
  fraction = 0;
  duration = null;
  /** The part of the run that plays. */
  #span = [0, 1];
  #playing = true;
  #rested = 0;
  /** Whether the focus was last moved by a pointer, and not by the keyboard. */
  #pointed = false;
  #slider = document.querySelector("#time");
  #play = document.querySelector("#play");
  #speed = document.querySelector("#speed");
  #now = document.querySelector("#now");
  #calm = matchMedia("(prefers-reduced-motion: reduce)").matches;

  /** `onEnd` is called when a run has played, and `onLoop` when it starts again after a rest. */
  constructor({ onEnd, onLoop }) {
    this.onEnd = onEnd;
    this.onLoop = onLoop;
    this.rewind();
    this.#slider.addEventListener("input", () => this.scrub(this.#slider.value / this.#slider.max));
    this.#play.addEventListener("click", () => this.#setPlaying(!this.#playing));
    document.querySelector("#step-back").addEventListener("click", () => this.#step(-1));
    document.querySelector("#step-forward").addEventListener("click", () => this.#step(1));
    document.addEventListener("keydown", (event) => this.#press(event));
    document.addEventListener("pointerdown", () => (this.#pointed = true));
  }

  get time() {
    return this.fraction * this.duration;
  }

  /** The part of the run that plays, the seconds that it takes and then rests, and the words for a moment of it. */
  get loop() {
    const [first, last] = this.#span;
    // A short part takes a little less long than the whole.
    const seconds = (RUN_SECONDS * (last - first) ** 0.2) / this.#speed.value;
    const label = (fraction) => `t = ${(fraction * this.duration).toFixed(this.duration * (last - first) < 100 ? 1 : 0)}`;
    return { span: this.#span, duration: this.duration, seconds, rest: REST_SECONDS, label };
  }

  /** With reduced motion, a still picture takes the place of the animation. */
  rewind() {
    this.#setPlaying(!this.#calm);
    const [first, last] = this.#span;
    const still = last - first < 1 ? first + 0.85 * (last - first) : 0.5;
    this.#moveTo(this.#calm ? still : first);
  }

  scrub(fraction) {
    this.#setPlaying(false);
    this.#moveTo(fraction);
  }

  /** Play only a part of the run, over and over. */
  confine(span) {
    this.#span = span;
  }

  setDuration(duration) {
    this.duration = duration;
    this.#moveTo(this.fraction);
  }

  advance(seconds) {
    if (!this.#playing || this.duration === null) return;
    const [first, last] = this.#span;
    if (this.fraction < last) {
      const gained = ((last - first) * seconds) / this.loop.seconds;
      return this.#moveTo(Math.min(Math.max(this.fraction, first) + gained, last));
    }
    if (this.#rested === 0) this.onEnd();
    this.#rested += seconds;
    if (this.#rested > REST_SECONDS) {
      this.#moveTo(first);
      this.onLoop();
    }
  }

  #moveTo(fraction) {
    this.fraction = Math.min(Math.max(fraction, 0), 1);
    this.#rested = 0;
    this.#slider.value = this.fraction * this.#slider.max;
    this.#slider.ariaValueText = this.#now.textContent = this.loop.label(this.fraction);
    fill(this.#slider);
  }

  #setPlaying(playing) {
    this.#playing = playing;
    this.#play.ariaLabel = playing ? "Pause" : "Play";
  }

  #step(frames) {
    this.scrub((Math.round(this.fraction * this.#slider.max) + frames) / this.#slider.max);
  }

  /** A focused control keeps the keys that it has a use for, unless it is a button that was only clicked. */
  #press(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const { key, target } = event;
    const frames = { ArrowLeft: -1, ArrowRight: 1 }[key];
    if (key === "Tab") this.#pointed = false;
    const clicked = this.#pointed && target.matches("button, summary, [type=radio], [type=checkbox]");
    if (clicked && key === " ") target.blur();
    if (frames && !target.matches("input:not(#time), select")) this.#step(frames);
    else if (key === " " && (clicked || !target.matches("input:not([type=range]), select, button, summary"))) this.#play.click();
    else return;
    event.preventDefault();
  }
}
