// The inputs of shell.html. Values travel as text, and the server alone decides what is valid.

const pretty = (text) => text.replace("pi", "π");

/** Paints a slider's track up to its thumb. */
export function fill(slider) {
  slider.style.setProperty("--filled", `${(100 * slider.value) / slider.max}%`);
}

class Control {
  #typing = false;

  constructor(element, onChange) {
    this.element = element;
    this.field = element.querySelector("[type=text], select");
    this.slider = element.querySelector("[type=range]");
    this.stops = this.slider && JSON.parse(this.slider.dataset.stops);

    element.addEventListener("input", ({ target }) => {
      if (target === this.slider) {
        const [number, text] = this.stops[target.value];
        this.#typing = false;
        this.show(text, number);
        onChange(text);
      } else this.#typing = target.type === "text";
    });
    element.addEventListener("focusout", () => (this.#typing = false));
    element.addEventListener("change", ({ target }) => {
      this.#typing = false;
      if (target !== this.slider) onChange(target.type === "checkbox" ? String(target.checked) : target.value);
    });
    if (this.slider) this.show(this.field.value, this.stops.find(([, text]) => pretty(text) === this.field.value)?.[0]);
  }

  show(text, number = Number(text)) {
    if (this.field && !this.#typing) this.field.value = this.slider ? pretty(text) : text;
    for (const box of this.element.querySelectorAll("[type=radio], [type=checkbox]")) {
      box.checked = text === (box.type === "radio" ? box.value : "true");
    }
    if (this.slider) {
      const distances = this.stops.map(([stop]) => Math.abs(stop - number));
      this.slider.value = distances.indexOf(Math.min(...distances));
      this.slider.ariaValueText = pretty(text);
      fill(this.slider);
    }
  }
}

/** A moving slider sends its value at once, and then at most this often. */
const PAUSE_MS = 110;

export class Controls {
  #controls = new Map();
  #unsent = {};
  #timer = null;
  #send;

  constructor(send) {
    this.#send = send;
    for (const element of document.querySelectorAll(".control")) {
      const key = element.dataset.key;
      this.#controls.set(key, new Control(element, (text) => this.#queue({ [key]: text })));
    }
  }

  /** Whether the visitor has changed something that the server has not been told. */
  get ahead() {
    return Object.keys(this.#unsent).length > 0;
  }

  /** Move sliders as if the visitor had. */
  set(numbers) {
    const texts = Object.entries(numbers).map(([key, number]) => [key, String(number)]);
    for (const [key, text] of texts) this.#controls.get(key).show(text);
    this.#queue(Object.fromEntries(texts));
  }

  show({ texts, angles, relevant }) {
    for (const [key, control] of this.#controls) {
      control.element.hidden = !relevant.includes(key);
      control.show(texts[key], angles[key]);
    }
  }

  #queue(texts) {
    Object.assign(this.#unsent, texts);
    if (!this.#timer) this.#flush();
  }

  #flush() {
    this.#timer = this.ahead ? setTimeout(() => this.#flush(), PAUSE_MS) : null;
    if (this.ahead) this.#send(this.#unsent);
    this.#unsent = {};
  }
}
