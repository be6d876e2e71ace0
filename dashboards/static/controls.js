// The inputs of settings.html. Values travel as text, and the server alone decides what is valid.

import { drawSpins, tiltSpins } from "./spins.js";

const $ = (selector) => document.querySelector(selector);
const pretty = (text) => text.replace("pi", "π");

/** Paints a slider's track up to its thumb. */
export function fill(slider) {
  slider.style.setProperty("--filled", `${(100 * slider.value) / slider.max}%`);
}

/** Keep the options to which `name` gives a name. If the chosen one goes, show the `fallback`, as the plots do. */
function narrow(select, name, fallback) {
  for (const option of select.options) {
    option.text = name(option) || option.text;
    option.hidden = option.disabled = !name(option);
  }
  if (select.selectedOptions[0].hidden) select.value = fallback;
}

class Control {
  #typing = false;
  #shown = [""];
  #allStops;

  constructor(element, onChange) {
    this.element = element;
    this.field = element.querySelector("[type=text], select");
    this.slider = element.querySelector("[type=range]");
    this.stops = this.#allStops = this.slider && JSON.parse(this.slider.dataset.stops);

    element.addEventListener("input", ({ target }) => {
      if (target === this.slider) {
        const [number, text] = this.stops[target.value];
        this.#typing = false;
        this.show(text, number);
        onChange(text, number);
      } else this.#typing = target.type === "text";
    });
    element.addEventListener("keydown", ({ key }) => {
      if (key !== "Escape" || !this.#typing) return;
      this.#typing = false;
      this.show(...this.#shown);
    });
    element.addEventListener("focusout", () => (this.#typing = false));
    element.addEventListener("change", ({ target }) => {
      this.#typing = false;
      if (target !== this.slider) onChange(target.type === "checkbox" ? String(target.checked) : target.value);
    });
    if (this.slider) this.show(this.field.value, this.stops.find(([, text]) => pretty(text) === this.field.value)?.[0]);
  }

  /** Keep only these of its choices. */
  offer(values) {
    for (const choice of this.element.querySelectorAll("option, [type=radio]")) {
      (choice.closest("label") ?? choice).hidden = choice.disabled = !values.includes(choice.value);
    }
  }

  /** Let the slider go on to these stops, beyond its own. */
  extend(further) {
    this.stops = [...this.#allStops, ...further];
    this.slider.max = this.stops.length - 1;
  }

  /** Let the slider end at this value. */
  endAt(most) {
    if (most === this.stops.at(-1)[0]) return;
    this.stops = [...this.#allStops.filter(([stop]) => stop < 0.9 * most), [most, String(most)]];
    this.slider.max = this.stops.length - 1;
    this.show(...this.#shown);
  }

  show(text, number = Number(text)) {
    this.#shown = [text, number];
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
      const onChange = (text, number) => {
        if (/^theta(_middle|_right)?$/.test(key) && number !== undefined) tiltSpins(element.parentElement.querySelector(".spins"), number);
        this.#queue({ [key]: text });
      };
      this.#controls.set(key, new Control(element, onChange));
    }
    $("#plot-menu").addEventListener("beforetoggle", ({ target }) => {
      const { top, right } = $("#plot-options").getBoundingClientRect();
      target.style.inset = `auto max(0.5rem, min(100vw - ${right}px, 100vw - 17rem)) ${innerHeight - top + 6}px auto`;
    });
  }

  /** Whether the visitor has changed something that the server has not been told. */
  get ahead() {
    return Object.keys(this.#unsent).length > 0;
  }

  /** Move sliders as if the visitor had. */
  set(numbers) {
    const texts = Object.entries(numbers).map(([key, number]) => {
      const control = this.#controls.get(key);
      const text = control.stops?.find(([stop]) => stop === number)?.[1] ?? String(Number(number.toFixed(11)));
      control.show(text, number);
      return [key, text];
    });
    this.#queue(Object.fromEntries(texts));
  }

  showFinest(fineness) {
    if (fineness) this.#controls.get("fineness").endAt(fineness);
  }

  show({ texts, angles, relevant, offered, remarks, further, strings, spins, figure, offers }) {
    for (const [key, control] of this.#controls) {
      control.element.hidden = !relevant.includes(key);
      if (key in offered) control.offer(offered[key]);
      if (key in further) control.extend(further[key]);
      control.show(texts[key], angles[key]);
      control.element.querySelector(".remark").textContent = remarks[key] ?? "";
    }
    for (const block of document.querySelectorAll(".block")) {
      block.hidden = !(block.dataset.block in spins);
      const [picture, sketch] = [block.querySelector(".spins"), spins[block.dataset.block]];
      picture.toggleAttribute("hidden", !sketch);
      if (sketch) drawSpins(picture, sketch);
    }
    for (const formula of $("#hamiltonian").children) formula.hidden = formula.dataset.model !== texts.model;
    $("#model-name").textContent = $("#hamiltonian > :not([hidden])").dataset.title;
    document.body.classList.toggle("other-model", texts.model !== "xxz");
    $("#figure").textContent = figure;
    document.title = figure ? `${figure} · fleagas` : "fleagas";
    $("#offers").replaceChildren(...offers.map((offer) => this.#offer(...offer)));
    narrow($("#side"), (option) => (option.value !== "middle" || "_middle" in spins) && option.text, "left");
    if (relevant.includes("string")) narrow($("#string"), (option) => strings[option.index], String(strings.length));
    // Where only one plot is of one kind of particle, the choice stands on its card.
    const card = { entanglement: 3, fluctuations: 1 }[texts.view];
    const home = card ? $(`.chart:nth-child(${card}) h2`) : $("#plot-options");
    if (home.parentElement !== $("#particles").parentElement) home[home.id ? "before" : "after"]($("#particles"));
    // The births decide the fluctuations, so there they stand beside the plots.
    const [births, place] = [this.#controls.get("births").element, $(texts.view === "fluctuations" ? ".view-options" : "#births-place")];
    if (births.parentElement !== place) place.prepend(births);
  }

  #offer(label, texts) {
    const button = Object.assign(document.createElement("button"), { type: "button", textContent: label });
    button.addEventListener("click", () => {
      this.#queue(texts);
      this.#controls.get(Object.keys(texts)[0]).field.focus();
    });
    return button;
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
