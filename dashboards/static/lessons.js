// Steps through the lessons and the tour of lessons.html. The evidence stays veiled until the student has predicted.
// Each step has an address and a place in the history, and the tab remembers the answers.

import { unfill } from "./cards.js";
import { fill } from "./controls.js";
import { inThisBrowser, inThisTab } from "./memory.js";

const $ = (selector) => document.querySelector(selector);
const queryOf = ({ dataset }) => `lesson=${dataset.lesson}&lesson_step=${dataset.step}`;

function copyOf(part) {
  const copy = part.cloneNode(true);
  for (const named of [copy, ...copy.querySelectorAll("[id]")]) named.removeAttribute("id");
  return copy;
}

/** The keys in which the address `query` departs from a step. Guides do no harm, nor does a seed or a point that the step leaves open. */
function departures(step, query) {
  const [own, present, named] = [step.query, query, step.link].map((link) => new URLSearchParams(link));
  const free = ["figure", "guides", "seed", "point_x", "point_t"].filter((key) => !named.has(key));
  // The number of realizations follows the fineness by itself.
  if (own.get("fineness") !== present.get("fineness")) free.push("realizations");
  const keys = [...new Set([...own.keys(), ...present.keys()])].filter((key) => !free.includes(key) && own.get(key) !== present.get(key));
  // Another state or view brings keys of its own, which nobody has touched.
  const touched = keys.filter((key) => own.has(key) && present.has(key));
  return touched.length ? touched : keys;
}

const labelOf = (key) => $(`.control[data-key=${key}] :is([type=text], select, [role=radiogroup])`)?.ariaLabel ?? key;

function showNotice(words) {
  if ($("#strayed p").textContent !== words) $("#strayed p").textContent = words; // or it is read out again
  $("#strayed").hidden = !words;
}

export class Lessons {
  #panel = $("#lesson");
  #steps = [...this.#panel.querySelectorAll("section")];
  #next = $("#next-step");
  #previous = $("#previous-step");
  #step = null;
  #staging = {};
  /** The keys of the settings that are no longer the step's own. */
  #changed = [];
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
    $("#restore-step").addEventListener("click", () => this.#restore());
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
      this.#copyParts();
    });
    // A link is a new start, as a reload and Back are not.
    if (performance.getEntriesByType("navigation")[0]?.type === "navigate") this.#forget();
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
    return !this.#changed.length && !this.#predicting && card === this.#staging.cards?.at(-1) ? (this.#staging.mark ?? null) : null;
  }

  /** Show a step, or none, and return its link if there is such a step. */
  open(lesson, number) {
    const step = this.#steps.find(({ dataset }) => dataset.lesson === lesson && dataset.step === number) ?? null;
    const left = this.#step && !step;
    this.#changed = [];
    showNotice("");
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

  /** What a presenter's remote does: first the answer, and then the next question. */
  advance() {
    if (this.#predicting) return this.#answer(-1);
    if (this.#neighbor(1)) this.#record(this.#neighbor(1), undefined);
    this.move(1);
  }

  /** The reverse: it covers the answer, and then goes to the step before. */
  retreat() {
    if (queryOf(this.#step) in this.#answers) this.#answer(undefined);
    else this.move(-1);
  }

  /** Hold the step against the page's present `query` and `pins`. */
  refresh(query, pins) {
    if (!this.#step) return;
    const { pin } = this.#staging;
    this.#changed = departures(this.#staging, query);
    const unpinned = pin && !pins.includes(pin);
    showNotice(this.#wordsOnChanges || (unpinned ? "The curve that this step compares with is no longer pinned." : ""));
    this.#copyParts();
  }

  get #wordsOnChanges() {
    const [keys, { control, query }] = [this.#changed, this.#staging];
    if (!keys.length) return "";
    if (String(keys) === control) {
      // The step has asked for this change, and the tour quotes no number where it does.
      return this.#touring ? "" : `This step's numbers are for ${labelOf(control)} = ${new URLSearchParams(query).get(control)}.`;
    }
    const named = keys.length > 2 ? "the settings" : keys.map((key) => `“${labelOf(key)}”`).join(" and ");
    return `You have changed ${named}, so these words may not fit the plots.`;
  }

  #restore() {
    const seed = new URLSearchParams(location.search).get("seed");
    const own = seed && !new URLSearchParams(this.#staging.link).has("seed");
    this.#go(`?${queryOf(this.#step)}${own ? `&${new URLSearchParams({ seed })}` : ""}`);
  }

  /** Copy the parts of the page that the step talks about, as they are now. */
  #copyParts() {
    const { shows, control } = this.#staging;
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

  #forget() {
    inThisTab.set("answers", {});
    inThisTab.set("before-tour", null);
  }

  /** A lesson that is chosen from the menu asks its questions anew, and so do those that follow it. */
  #begin(lesson) {
    if (lesson !== "tour") this.#forget();
    else if (!this.#touring) inThisTab.set("before-tour", location.search);
  }

  #leave() {
    if (this.#touring) return this.#go(inThisTab.get("before-tour") || "?");
    history.pushState(null, "", location.href); // so that Back returns to this step
    this.open(null);
    this.#onLeave();
  }

  /** `chosen` is the number of an option, -1 if the answer is only uncovered, or undefined if it is covered. */
  #record(step, chosen) {
    const answers = Object.entries({ ...this.#answers, [queryOf(step)]: chosen });
    inThisTab.set("answers", Object.fromEntries(answers.filter(([, answer]) => answer !== undefined)));
  }

  /** An answer is about the step's own settings, so it is shown beside them. */
  #answer(chosen) {
    this.#record(this.#step, chosen);
    if (this.#changed.length) this.#restore();
    else this.#show(this.#step);
  }

  #show(step) {
    unfill();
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
      this.#copyParts();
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
