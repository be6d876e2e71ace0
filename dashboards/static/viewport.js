// The part of the space-time picture that is in sight, and the wheel, pinch and keys that change it.

const DEEPEST = 60;
const KEY_ZOOM = 1.5;
const KEY_PAN = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] };
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export class Viewport {
  /** The lower left corner and the side of the part in sight, as shares of the whole picture. */
  #corner = [0, 0];
  #size = 1;
  #fingers = new Map();
  #surface;
  #onChange;
  #whole = document.querySelector("#zoom-out");

  constructor(surface, onChange) {
    const { canvas } = surface;
    this.#surface = surface;
    this.#onChange = onChange;
    canvas.addEventListener("wheel", (event) => this.#roll(event), { passive: false });
    canvas.addEventListener("keydown", (event) => this.#arrow(event));
    document.addEventListener("keydown", (event) => this.#press(event));
    canvas.addEventListener("pointerdown", (event) => {
      if (event.isPrimary) this.#fingers.clear();
      this.#fingers.set(event.pointerId, [event.offsetX, event.offsetY]);
    });
    canvas.addEventListener("pointermove", (event) => this.#pinch(event));
    for (const end of ["pointerup", "pointercancel"]) {
      canvas.addEventListener(end, ({ pointerId }) => this.#fingers.delete(pointerId));
    }
    // One finger may scroll the page, but two are ours.
    canvas.addEventListener("touchmove", (event) => this.pinching && event.preventDefault(), { passive: false });
    document.querySelector("#zoom-in").addEventListener("click", () => this.#zoom(2 * KEY_ZOOM));
    this.#whole.addEventListener("click", () => {
      canvas.focus({ preventScroll: true });
      this.reset();
    });
  }

  get zoomed() {
    return this.#size < 1;
  }

  get pinching() {
    return this.#fingers.size > 1;
  }

  /** The first and last moment in sight, as shares of the run. */
  get span() {
    return [this.#corner[1], this.#corner[1] + this.#size];
  }

  /** The positions and the times in sight. */
  ranges({ halfWidth, duration }) {
    const x = [0, this.#size].map((offset) => halfWidth * (2 * (this.#corner[0] + offset) - 1));
    return { x, y: this.span.map((share) => share * duration) };
  }

  reset() {
    this.#set([0, 0], 1);
  }

  /** Enlarge `factor` times around a point of a movie. */
  centerOn({ halfWidth, duration }, [x, t], factor) {
    this.#set([(x / halfWidth + 1) / 2, t / duration].map((share) => share - 0.5 / factor), 1 / factor);
  }

  /** Move the picture by some pixels, to the right and down. */
  pan(across, down) {
    const { left, right, top, bottom } = this.#surface;
    this.#shift([-across / (right - left), down / (bottom - top)]);
  }

  #shift(shares) {
    this.#set(this.#corner.map((start, axis) => start + shares[axis] * this.#size), this.#size);
  }

  /** The point under `pixel` stays where it is. Without one, the middle does. */
  #zoom(factor, pixel) {
    const { left, right, top, bottom } = this.#surface;
    if (left === undefined) return;
    const fixed = pixel ? [(pixel[0] - left) / (right - left), (bottom - pixel[1]) / (bottom - top)] : [0.5, 0.5];
    const size = clamp(this.#size / factor, 1 / DEEPEST, 1);
    this.#set(this.#corner.map((start, axis) => start + clamp(fixed[axis], 0, 1) * (this.#size - size)), size);
  }

  #set(corner, size) {
    this.#size = size > 0.999 ? 1 : size;
    this.#corner = corner.map((start) => clamp(start, 0, 1 - this.#size));
    this.#whole.hidden = !this.zoomed;
    this.#surface.canvas.classList.toggle("zoomed", this.zoomed);
    this.#onChange();
  }

  /** A touchpad's pinch arrives as the wheel with Ctrl. With nothing to zoom out of, the wheel scrolls the page. */
  #roll(event) {
    const [across, down] = [event.deltaX, event.deltaY].map((delta) => delta * (event.deltaMode ? 30 : 1));
    const sideways = Math.abs(across) > Math.abs(down);
    if (!this.zoomed && !event.ctrlKey && (sideways || down > 0)) return;
    event.preventDefault();
    if (sideways) this.pan(-across, 0);
    else this.#zoom(Math.exp(clamp(-down / (event.ctrlKey ? 100 : 350), -0.5, 0.5)), [event.offsetX, event.offsetY]);
  }

  #pinch({ pointerId, offsetX, offsetY }) {
    if (!this.#fingers.has(pointerId)) return;
    const measure = () => {
      const [a, b = a] = this.#fingers.values();
      return { gap: Math.hypot(a[0] - b[0], a[1] - b[1]) || 1, middle: [0, 1].map((axis) => (a[axis] + b[axis]) / 2) };
    };
    const before = measure();
    this.#fingers.set(pointerId, [offsetX, offsetY]);
    if (!this.pinching) return;
    const { gap, middle } = measure();
    this.#zoom(gap / before.gap, before.middle);
    this.pan(middle[0] - before.middle[0], middle[1] - before.middle[1]);
  }

  #press({ key, target, ctrlKey, metaKey, altKey }) {
    if (ctrlKey || metaKey || altKey || target.matches("[type=text], select")) return;
    if (key === "+" || key === "=") this.#zoom(KEY_ZOOM);
    else if (key === "-") this.#zoom(1 / KEY_ZOOM);
    else if (key === "0") this.reset();
  }

  #arrow(event) {
    if (!this.zoomed || !(event.key in KEY_PAN) || event.altKey) return;
    event.preventDefault();
    event.stopPropagation();
    this.#shift(KEY_PAN[event.key].map((direction) => 0.15 * direction));
  }
}
