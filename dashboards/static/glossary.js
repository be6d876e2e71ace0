// Underlines the glossary's terms wherever the page writes them, and gives their meanings on hover, focus or tap.
// The text itself is left as it is, so the scripts that write it need not know.

import { openDialog } from "./dialogs.js";

const PASSAGES = ".control, .legend, button, a, label, summary, h2, p, li, #status";
const FOCUSABLE = "button, a, input, select, summary, h2[tabindex='-1']";
const UNREAD = "#meaning, dialog, cite, script, style, option, .bokeh, .readout, #now";
const HOVER_MS = 200;
const SLACK = 3;

/** Only Latin letters lose their case: δ is not Δ. */
const folded = (text) => text.replace(/\p{Script=Latin}+/gu, (word) => word.toLowerCase());

const tip = document.querySelector("#meaning");
const entries = new Map();
for (const entry of document.querySelectorAll("#glossary [data-forms]")) {
  for (const form of JSON.parse(entry.dataset.forms)) entries.set(folded(form), entry);
}
const forms = [...entries.keys()].sort((a, b) => b.length - a.length).join("|");
// "Levels off" and "cut short" are everyday words, and a Bose gas is no flea gas.
const pattern = new RegExp(`(?<!\\p{L}|bose )(${forms})s?(?!\\p{L}| off\\b| short\\b)`, "gu");

function* matches(text) {
  for (const { 0: whole, 1: form, index } of folded(text).matchAll(pattern)) {
    yield { entry: entries.get(form), start: index, end: index + whole.length };
  }
}
const entriesIn = (text = "") => [...matches(text)].map(({ entry }) => entry);

/** For each passage that has terms, where they stand: {entry, range}. */
const found = new Map();
const underlined = window.Highlight ? new Highlight() : new Set();
CSS.highlights?.set("term", underlined);

function forget(passage) {
  found.get(passage)?.forEach(({ range }) => underlined.delete(range));
  found.delete(passage);
}

function passageOf(node) {
  const element = node instanceof Element ? node : node.parentElement;
  if (!element || element.closest(UNREAD)) return null;
  return element.closest(".control") ?? element.closest(PASSAGES);
}

function* textsOf(root) {
  const walker = document.createTreeWalker(root, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) yield walker.currentNode;
}

/** A passage is one stop for the keyboard however many terms it has, and only a term's first use is underlined. */
function read(passage) {
  forget(passage);
  const terms = [];
  for (const text of textsOf(passage)) {
    if (passageOf(text) !== passage) continue;
    for (const { entry, start, end } of matches(text.data)) {
      const range = new Range();
      range.setStart(text, start);
      range.setEnd(text, end);
      if (!terms.some((term) => term.entry === entry)) underlined.add(range);
      terms.push({ entry, range });
    }
  }
  if (terms.length) found.set(passage, terms);
  const reached = passage.closest(FOCUSABLE) || passage.querySelector(FOCUSABLE);
  if (!reached && terms.length) passage.tabIndex = 0;
  else if (!reached && passage.tabIndex === 0 && passage !== document.activeElement) passage.removeAttribute("tabindex");
}

/** The passages whose text is new. */
const changed = new Set();
let due = false;
function soon() {
  if (!due) requestAnimationFrame(readChanged);
  due = true;
}
function readChanged() {
  due = false;
  for (const passage of found.keys()) if (!passage.isConnected) forget(passage);
  changed.forEach((passage) => passage?.isConnected && read(passage));
  changed.clear();
}
const rewriting = new MutationObserver((mutations) => {
  for (const { target, addedNodes } of mutations) {
    for (const node of [target, ...[...addedNodes].flatMap((added) => [...textsOf(added)])]) {
      const passage = passageOf(node);
      if (passage) changed.add(passage);
    }
  }
  if (changed.size) soon();
});

let timer = null;
/** Where the pointer last was. A browser also reports a move when the page has changed under it. */
let pointer = null;
let shown = [];
let described = null;

function hide() {
  clearTimeout(timer);
  shown = [];
  if (tip.matches(":popover-open")) tip.hidePopover();
  if (described?.getAttribute("aria-describedby") === tip.id) described.removeAttribute("aria-describedby");
}

/** Above the box if there is room, since what a word names mostly lies below it. */
function show(wanted, box) {
  hide();
  if (!wanted.length) return;
  shown = [...new Set(wanted)];
  tip.replaceChildren(...shown.map((entry) => entry.cloneNode(true)));
  tip.showPopover();
  const [{ width, height }, { clientWidth, clientHeight }] = [tip.getBoundingClientRect(), document.documentElement];
  const top = box.top > height + 12 ? box.top - height - 6 : Math.min(box.bottom + 6, clientHeight - height);
  Object.assign(tip.style, { left: `${Math.max(Math.min(box.left, clientWidth - width - 6), 6)}px`, top: `${top}px` });
}

/** The terms under a pointer, and their box: a word, the choice in a list, or the label of a plot's axis. */
function pointedAt({ target, clientX: x, clientY: y }) {
  const covers = ({ left, right, top, bottom }) => left - SLACK < x && x < right + SLACK && top - SLACK < y && y < bottom + SLACK;
  for (const { entry, range } of found.get(passageOf(target)) ?? []) {
    const box = [...range.getClientRects()].find(covers);
    if (box) return [[entry], box];
  }
  if (target.matches("select")) return [entriesIn(target.selectedOptions[0]?.text), target.getBoundingClientRect()];
  const [plot, card] = [target.closest(".plot")?.getBoundingClientRect(), target.closest(".card")];
  if (!plot || !card) return [[]];
  const label = 1.2 * parseFloat(getComputedStyle(card).fontSize);
  const text = x < plot.left + label ? card.dataset.yLabel : y > plot.bottom - label ? card.dataset.xLabel : "";
  return [entriesIn(text), new DOMRect(x, y - 8, 0, 16)];
}

document.addEventListener("pointermove", (event) => {
  if (event.pointerType === "touch" || String(pointer) === String((pointer = [event.clientX, event.clientY]))) return;
  const [wanted, box] = event.buttons ? [[]] : pointedAt(event);
  clearTimeout(timer);
  if (wanted.length ? wanted[0] !== shown[0] : shown.length) timer = setTimeout(() => show(wanted, box), HOVER_MS);
});
document.addEventListener("pointerdown", hide, true);
// A button's word is explained on hover and focus, but a tap on it is meant for the button.
document.addEventListener("click", (event) => {
  if (event.detail && !event.target.closest("button, a, select")) show(...pointedAt(event));
});
document.addEventListener("keyup", ({ key, target }) => {
  if (key !== "Tab") return;
  const passage = passageOf(target);
  const inSight = (found.get(passage) ?? []).filter(({ range }) => range.getClientRects().length).map(({ entry }) => entry);
  const { xLabel, yLabel } = target.matches("figcaption h2") ? target.closest(".card").dataset : {};
  const unwritten = [target.selectedOptions?.[0]?.text, yLabel, xLabel].flatMap((text) => entriesIn(text));
  show([...inSight, ...unwritten], (passage ?? target).getBoundingClientRect());
  described = target;
  if (shown.length && !target.hasAttribute("aria-describedby")) target.setAttribute("aria-describedby", tip.id);
});
addEventListener("keydown", (event) => {
  if (event.key === "Escape" && shown.length) event.preventDefault();
  hide();
}, true);
addEventListener("wheel", hide, { passive: true });
addEventListener("touchmove", hide, { passive: true });

for (const text of textsOf(document.body)) changed.add(passageOf(text));
soon();
rewriting.observe(document.body, { subtree: true, childList: true, characterData: true });

document.querySelector("#open-glossary").addEventListener("click", () => {
  // The menu is about to close, so the focus is to come back to its button.
  document.querySelector("[popovertarget=lessons-menu]").focus();
  openDialog(document.querySelector("#glossary"));
});
