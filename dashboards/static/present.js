// One or two large cards in place of all: for Present, for the tour, and for a lesson on a phone.

import { unfill } from "./cards.js";
import { inThisTab } from "./memory.js";

const $ = (selector) => document.querySelector(selector);
const root = document.documentElement;
const nameOf = (card) => card.dataset.chart ?? card.id;
const titleOf = (card) => card.dataset.title ?? card.querySelector("h2").textContent;

/** What the buttons of presenters' remotes send. */
const PAGES = { PageDown: 1, PageUp: -1 };
const ARROWS = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 };
const BLANK = [".", "b", "B"];

export class Present {
  #button = $("#present");
  #picker = $("#card-picker");
  #phone = matchMedia("(width < 60rem)");
  /** The names of the cards that are asked for, the oldest choice first. */
  #wanted = inThisTab.get("cards") ?? ["stage", "entropy"];
  /** The last thing that the pointer has pressed, until the keyboard moves the focus. */
  #clicked = null;
  /** Whether the remote has just ended a lesson, which it can undo. */
  #ended = false;
  #lessons;
  #onResize;

  /** `onResize` is called when the type has changed its size. */
  constructor(lessons, onResize) {
    [this.#lessons, this.#onResize] = [lessons, onResize];
    this.#button.addEventListener("click", () => this.#turn(!this.#on));
    $("#present-settings").addEventListener("click", ({ currentTarget }) => {
      currentTarget.ariaPressed = String(root.classList.toggle("with-settings"));
    });
    this.#picker.addEventListener("click", ({ target }) => target.value && this.#pick(target.value));
    this.#phone.addEventListener("change", () => this.arrange());
    addEventListener("keydown", (event) => this.#press(event), true);
    addEventListener("pointerdown", ({ target }) => {
      [this.#clicked, this.#ended] = [target, false];
      root.classList.remove("blank");
    });
    // A view's cards change when its plots arrive.
    const views = new MutationObserver((changes) => {
      if (changes.some(({ target, attributeName, oldValue }) => target.matches(".card, :has(.card)") && target.getAttribute(attributeName) !== oldValue)) this.arrange();
    });
    views.observe($("main"), { subtree: true, attributeFilter: ["hidden", "data-chart"], attributeOldValue: true });
    root.classList.toggle("present", Boolean(inThisTab.get("present")));
    this.#button.ariaPressed = String(this.#on);
  }

  /** Show the cards of the present step of a lesson. */
  followLesson() {
    this.#wanted = this.#lessons.step?.cards ?? this.#wanted;
    this.arrange();
  }

  arrange() {
    const [cards, shown, step] = [this.#cards, this.#shown, this.#lessons.step];
    root.classList.toggle("few", Boolean(this.#on || step?.touring || (step && this.#phone.matches)));
    for (const card of document.querySelectorAll(".card")) {
      card.classList.toggle("featured", shown.includes(card));
      card.classList.toggle("evidence", Boolean(step?.cards.length) && nameOf(card) === step.cards.at(-1));
    }
    if ($(".few .card.filled:not(.featured)")) unfill();
    // The buttons stay, so that the one which was pressed keeps the focus.
    while (this.#picker.children.length < cards.length) this.#picker.append(Object.assign(document.createElement("button"), { type: "button" }));
    [...this.#picker.children].forEach((button, index) => {
      const card = cards[index];
      button.hidden = !card;
      if (card) Object.assign(button, { value: nameOf(card), textContent: titleOf(card), ariaPressed: String(shown.includes(card)) });
    });
  }

  get #on() {
    return root.classList.contains("present");
  }

  get #cards() {
    return [...document.querySelectorAll("main .card")].filter((card) => nameOf(card) && !card.closest("[hidden]"));
  }

  /** The first free plot of this view stands in for one that it lacks. */
  get #shown() {
    const cards = this.#cards;
    const free = cards.filter((card) => !["stage", "closeup", ...this.#wanted].includes(nameOf(card)));
    const shown = this.#wanted.map((name) => cards.find((card) => nameOf(card) === name) ?? free.shift()).filter(Boolean);
    return shown.length || this.#lessons.step ? shown : cards.slice(0, 1);
  }

  #turn(on) {
    root.classList.toggle("present", on);
    root.classList.remove("blank");
    this.#button.ariaPressed = String(on);
    inThisTab.set("present", on);
    this.arrange();
    this.#onResize();
  }

  #choose(names) {
    this.#wanted = names;
    inThisTab.set("cards", names);
    this.arrange();
  }

  /** A third card takes the place of the older of two, and the last one stays. */
  #pick(name) {
    const shown = this.#shown.map(nameOf);
    const others = shown.filter((other) => other !== name);
    if (others.length) this.#choose(shown.includes(name) ? others : [others.at(-1), name]);
  }

  /** Outside a lesson, the remote leafs through the cards in the place of the last one. */
  #leaf(by) {
    const shown = this.#shown.map(nameOf);
    const last = shown.pop();
    const names = this.#cards.map(nameOf).filter((name) => !shown.includes(name));
    this.#choose([...shown, names.at((names.indexOf(last) + by) % names.length)]);
  }

  /** The remote's two buttons undo each other. */
  #page(by) {
    const [step, ended] = [this.#lessons.step, this.#ended];
    if (step && by > 0) this.#lessons.advance();
    else if (step) this.#lessons.retreat();
    else if (ended && by < 0) history.back();
    else this.#leaf(by);
    this.#ended = Boolean(step) && !this.#lessons.step;
  }

  /** A control that was only clicked leaves the arrows to the remote. One that the keyboard has reached keeps them. */
  #needsArrows(target) {
    return target.matches("[type=text]") || (target.matches("input, select, canvas.zoomed") && target !== this.#clicked);
  }

  #press(event) {
    const { key, target } = event;
    const step = this.#lessons.step;
    if (key === "Tab") this.#clicked = null;
    const undoing = this.#ended && (PAGES[key] ?? ARROWS[key]) < 0;
    if (event.ctrlKey || event.metaKey || event.altKey || event.defaultPrevented || !(this.#on || step?.touring || undoing)) return;
    if ($(":popover-open:not(#meaning), dialog[open]")) return;
    const by = PAGES[key] ?? ((step || undoing) && !this.#needsArrows(target) ? ARROWS[key] : 0);
    if (!by && target.matches("[type=text], select")) return;
    if (root.classList.contains("blank")) root.classList.remove("blank");
    else if (by) this.#page(by);
    else if (BLANK.includes(key) && this.#on) root.classList.add("blank");
    else if (key === "Escape" && !$(".card.filled")) (this.#on ? this.#button : $("#leave-lesson")).click();
    else return;
    event.preventDefault();
    event.stopPropagation();
  }
}
