// Steps through the lessons and the tour of lessons.html. The evidence stays veiled until the student has predicted.
// Each step has an address and a place in the history, and the tab remembers the answers.

import { fill } from "./controls.js";
import { inThisBrowser, inThisTab } from "./memory.js";

const $ = (selector) => document.querySelector(selector);
const queryOf = ({ dataset }) => `lesson=${dataset.lesson}&lesson_step=${dataset.step}`;

function copyOf(part) {
  const copy = part.cloneNode(true);
  for (const named of [copy, ...copy.querySelectorAll("[id]")]) named.removeAttribute("id");
  return copy;
}

export class Lessons {
  #panel = $("#lesson");
  #steps = [...this.#panel.querySelectorAll("section")];
  #next = $("#next-step");
  #previous = $("#previous-step");
  #step = null;
  #staging = {};
  /** Whether the settings are still those that the step began with. */
  #untouched = true;
  #go;
  #onShow;
  #onLeave;

  /**
   * `go` follows the query of a link. `onShow` is called when the step or its veil has changed, and `onLeave`
   * when a lesson ends and its scenario stays.
   */
  constructor({ go, onShow, onLeave }) {
    [this.#go, this.#onShow, this.#onLeave] = [go, onShow, onLeave];
    this.#next.addEventListener("click", () => this.move(1));
    this.#previous.addEventListener("click", () => this.move(-1));
    $("#leave-lesson").addEventListener("click", () => this.#leave());
    this.#panel.addEventListener("click", ({ target }) => {
      const option = target.closest(".options button");
      if (option) this.#answer([...option.parentElement.children].indexOf(option));
    });
    for (const link of document.querySelectorAll("a[data-begins]")) {
      link.addEventListener("click", () => this.#begin(link.dataset.begins));
    }
    this.#panel.addEventListener("input", ({ target }) => {
      const slider = this.#lentSlider;
      slider.value = target.value;
      slider.dispatchEvent(new Event("input", { bubbles: true }));
      this.refresh();
    });
    this.#offerTour();
  }

  /** The keys that a link needs to return to this step. */
  get query() {
    return this.#step ? `${queryOf(this.#step)}&` : "";
  }

  /** What the step asks of the page, as lessons/__init__.py describes it, or null. */
  get step() {
    if (!this.#step) return null;
    return { ...this.#staging, touring: this.#touring, predicting: this.#predicting };
  }

  /** The point to read off a plot, if it is the evidence. It holds only for the step's own settings. */
  markIn(card) {
    return this.#untouched && !this.#predicting && card === this.#staging.cards?.at(-1) ? (this.#staging.mark ?? null) : null;
  }

  /** Show a step, or none, and return its link if there is such a step. */
  open(lesson, number) {
    const step = this.#steps.find(({ dataset }) => dataset.lesson === lesson && dataset.step === number) ?? null;
    const left = this.#step && !step;
    this.#show(step);
    if (left) $("[popovertarget=lessons-menu]").focus({ preventScroll: true });
    if (step) scrollTo(0, 0);
    return this.step?.link;
  }

  move(by) {
    const step = this.#neighbor(by);
    if (step) this.#go(`?${queryOf(step)}`);
    else if (by > 0) this.#leave();
  }

  /** What a presenter's remote does: first the answer, and then the next step. */
  advance() {
    if (this.#predicting) this.#answer(-1);
    else this.move(1);
  }

  /** Copy the parts of the page that the step talks about, as they are now. `texts` are the settings, if new. */
  refresh(texts) {
    const { link, shows, control } = this.#staging;
    if (texts) this.#untouched = [...new URLSearchParams(link ?? "")].every(([key, text]) => key === "view" || texts[key] === text);
    if (shows) {
      const parts = [...document.querySelectorAll(shows)].filter((part) => !part.closest("#lesson, [hidden]"));
      this.#step.querySelector(".copies").replaceChildren(...parts.map(copyOf));
    }
    if (control) {
      const [own, { max, value, ariaValueText }] = [this.#step.querySelector(".try input"), this.#lentSlider];
      fill(Object.assign(own, { max, value, ariaValueText }));
      this.#step.querySelector(".try output").textContent = ariaValueText;
    }
  }

  get #lentSlider() {
    return $(`#settings [data-key=${this.#staging.control}] [type=range]`);
  }

  get #touring() {
    return this.#step?.dataset.lesson === "tour";
  }

  get #answers() {
    return inThisTab.get("answers") ?? {};
  }

  get #predicting() {
    return Boolean(this.#step?.querySelector(".options")) && !(queryOf(this.#step) in this.#answers);
  }

  /** One lesson leads to the next, but the tour stands alone. */
  #neighbor(by) {
    const step = this.#steps[this.#steps.indexOf(this.#step) + by];
    return step && (step.dataset.lesson === "tour") === this.#touring ? step : null;
  }

  /** A lesson that is chosen from the menu asks its questions anew. */
  #begin(lesson) {
    const others = Object.entries(this.#answers).filter(([query]) => !query.startsWith(`lesson=${lesson}&`));
    inThisTab.set("answers", Object.fromEntries(others));
    if (lesson === "tour" && !this.#touring) inThisTab.set("before-tour", location.search);
  }

  #leave() {
    if (this.#touring) return this.#go(inThisTab.get("before-tour") || "?");
    this.open(null);
    this.#onLeave();
  }

  /** `chosen` is the number of an option, or -1 if the answer is only uncovered. */
  #answer(chosen) {
    inThisTab.set("answers", { ...this.#answers, [queryOf(this.#step)]: chosen });
    this.#show(this.#step);
  }

  #show(step) {
    this.#step = step;
    this.#staging = step ? JSON.parse(step.dataset.staging) : {};
    const predicting = this.#predicting;
    this.#panel.hidden = !step;
    for (const other of this.#steps) other.hidden = other !== step;
    document.body.classList.toggle("predicting", predicting);
    this.#panel.classList.toggle("tour", this.#touring);
    if (step) {
      $("#tour-offer").hidden = true;
      const following = this.#neighbor(1);
      const sameLesson = following?.dataset.lesson === step.dataset.lesson;
      this.#next.textContent = !following ? "Finish" : predicting ? "Skip" : sameLesson ? "Next" : "Next lesson";
      this.#next.classList.toggle("solid", !predicting);
      this.#previous.disabled = !this.#neighbor(-1);
      $("#leave-lesson").title = $("#leave-lesson").ariaLabel = this.#touring ? "Skip the tour" : "Leave the lesson";
      this.#showAnswer(step, this.#answers[queryOf(step)]);
      this.refresh();
    }
    this.#onShow();
    const start = step?.querySelector(".explanation:not([hidden])") ?? step?.querySelector("h2");
    start?.focus({ preventScroll: true });
    start?.scrollIntoView({ block: "nearest" });
  }

  #showAnswer(step, chosen) {
    const [options, explanation] = [[...step.querySelectorAll(".options button")], step.querySelector(".explanation")];
    if (!explanation) return;
    options.forEach((option, index) => {
      option.disabled = chosen !== undefined;
      option.classList.toggle("chosen", index === chosen);
    });
    const verdict = !options[chosen] ? "" : "right" in options[chosen].dataset ? "Yes." : "Not quite.";
    explanation.querySelector(".verdict").textContent = verdict;
    explanation.hidden = chosen === undefined;
  }

  /** Once, and only at the bare address: whoever follows a link has come for its scenario. */
  #offerTour() {
    const bare = [...new URLSearchParams(location.search).keys()].every((key) => key === "theme");
    const offer = $("#tour-offer");
    offer.hidden = !bare || Boolean(inThisBrowser.get("tour-offered"));
    if (!offer.hidden) inThisBrowser.set("tour-offered", true);
    $("#no-tour").addEventListener("click", () => {
      offer.hidden = true;
      $("[popovertarget=lessons-menu]").focus();
    });
  }
}
