// Joins the parts of the page to the server. docs/architecture.md lists the messages.

import "./cards.js";
import { Chart } from "./chart.js";
import { Connection } from "./connection.js";
import { Controls } from "./controls.js";
import { Explore } from "./explore.js";
import "./glossary.js";
import { Lessons } from "./lessons.js";
import { inThisBrowser, inThisTab } from "./memory.js";
import { Player } from "./player.js";
import { Present } from "./present.js";
import { imagesArrived, offerImages, save } from "./saving.js";
import { showConnection, showProblems, showStatus } from "./status.js";
import { readLook } from "./surface.js";

const $ = (selector) => document.querySelector(selector);
const all = (selector) => [...document.querySelectorAll(selector)];
const onClick = (selector, action) => all(selector).forEach((one) => one.addEventListener("click", () => action(one)));
const root = document.documentElement;

/** The latest of each part of a reply. */
const known = { controls: null, pins: [], plots: null, status: null };
let lastChange = 0;
let linkProblems = [];
/** The visitor's own pins, which wait while a lesson or the tour is open. */
let pinsAside = null;
let look = readLook();
/** The link that was followed last, until something changes. */
let arrivedAt = null;
/** Whether the next address gets its own entry in the history. */
let newEntry = false;

const connection = new Connection({ onReply: receive, onTrouble: showConnection });
const controls = new Controls((texts) => change({ change: texts }));
const lessons = new Lessons({ go, onShow: stageLesson, onLeave: writeAddress });
const present = new Present(lessons, restyle);
const player = new Player({
  onTake: (take) => connection.send({ take }),
  onFollow: (follow) => connection.send({ follow }),
  onTime: (time) => [...charts, explore].forEach((plots) => plots.showTime(time)),
  onPoint: ([x, t]) => controls.set({ point_x: x, point_t: t }),
  onEdges: ([start, end]) => controls.set({ middle_start: start, middle_end: end }),
  onIntervals: ([a1, a2]) =>
    controls.set({ a1_end: a1[1], a1_length: a1[1] - a1[0], a2_start: a2[0], a2_length: a2[1] - a2[0] }),
});
const charts = all(".chart").map((figure) => new Chart(figure, (time) => player.clock.scrub(time / player.clock.duration)));
const explore = new Explore(({ time, ...numbers }) => (time === undefined ? controls.set(numbers) : player.clock.scrub(time / player.clock.duration)));
offerImages({
  onChart: (image) => connection.send({ image, time: player.clock.time }),
  caption: () => [...(known.plots?.caption ?? []), `one realization at ${$("#now").textContent}`],
  redraw: (resolution) => {
    player.update({ look: { ...look, resolution } });
    return look;
  },
});

function change(request) {
  [linkProblems, arrivedAt, newEntry] = [[], null, "open" in request];
  lastChange = connection.send(request);
  document.body.dataset.state = "asking";
}

function go(search) {
  history[search === arrivedAt ? "replaceState" : "pushState"](null, "", search);
  follow(search);
  arrivedAt = search;
}

/** Follow a link. The keys of a lesson and the theme are the browser's, and the rest are the server's. */
function follow(search) {
  const keys = new URLSearchParams(search);
  const [lesson, step] = [keys.get("lesson"), keys.get("lesson_step") ?? "1"];
  ["lesson", "lesson_step", "theme"].forEach((key) => keys.delete(key));
  const link = lessons.open(lesson, step);
  change({ load: Object.fromEntries([...new URLSearchParams(link ?? ""), ...keys]) });
  player.rewind();
  if (lesson !== null && !link) linkProblems = [`There is no lesson '${lesson.slice(0, 40)}' with a step ${step.slice(0, 9)}`];
}

/** Give a lesson's step its cards, its cue and its pin. */
function stageLesson() {
  const { step } = lessons;
  present.followLesson();
  player.direct(step);
  markEvidence();
  if (!step && !pinsAside) return;
  const own = pinsAside ?? known.pins;
  [known.pins, pinsAside] = step ? [step.pin ? [step.pin] : [], own] : [own, null];
  connection.send({ pins: known.pins });
}

function markEvidence() {
  charts.forEach((chart, index) => chart.mark(lessons.markIn(known.plots?.charts[index]?.key)));
}

function writeAddress() {
  if (!known.controls) return;
  const search = `?${lessons.query}${known.controls.query}`;
  history[newEntry && search !== location.search ? "pushState" : "replaceState"](null, "", search);
  newEntry = false;
}

function receive({ id, movie, splits, spreading, file, problems, ...parts }) {
  Object.assign(known, parts);
  if (movie) player.receive(movie);
  if (splits) player.update({ splits });
  if (spreading) player.update({ spreading });
  if (parts.pins) $("#unpin").hidden = !parts.pins.length;
  if (file) save(file.name, new Blob([Uint8Array.from(atob(file.base64), (letter) => letter.charCodeAt(0))]));
  if (parts.files === 0) imagesArrived();
  if (parts.plots) showPlots();
  explore.receive(parts);
  // The visitor has moved on since this reply was made, so it must not move the sliders back.
  if (id < lastChange || controls.ahead) return;

  if (problems) showProblems([...linkProblems, ...problems]);
  if (parts.controls) {
    controls.show(parts.controls);
    player.update({ intervals: parts.controls.intervals, edges: parts.controls.edges, point: parts.controls.point });
    writeAddress();
  }
  if (parts.controls || parts.pins) lessons.refresh(known.controls.query, known.pins);
  if (parts.controls || parts.plots) markEvidence();
  showStatus(known.status);
  controls.showFinest(known.status.finest);
  all(".chart .plot").forEach((plot) => plot.classList.toggle("stale", !known.status.freshPlots));
  all(":is(#stage, #closeup) .plot").forEach((plot) => plot.classList.toggle("stale", !known.status.freshMovie));
}

function showPlots() {
  charts.forEach((chart, index) => chart.show(known.plots.charts[index], look));
  all(".chart").forEach((card, index) => {
    const gasAlone = known.plots.awaited && known.plots.charts[index]?.series.length > 0;
    card.querySelector(".awaited").hidden = !gasAlone;
  });
  $("#note").textContent = known.plots.note;
  $("#pin").disabled = !known.plots.pinnable;
}

function restyle() {
  look = readLook();
  player.update({ look });
  explore.restyle(look);
  if (known.plots) showPlots();
}

function toggle(button, attribute = "ariaPressed") {
  button[attribute] = String(button[attribute] !== "true");
  return button[attribute] === "true";
}

function open(file) {
  const limit = Number($("#file").dataset.maxBytes);
  if (file.size > limit) return showProblems([`${file.name} is not a scenario file: it is over ${limit / 1024} kB`]);
  const reader = new FileReader();
  reader.addEventListener("load", () => change({ open: reader.result.split(",")[1] ?? "" }));
  reader.readAsDataURL(file);
}

onClick("#pause", () => connection.send({ pause: known.status.state !== "paused" }));
onClick("#restart", () => {
  change({ restart: true });
  player.clock.rewind();
});
onClick("#reset", () => {
  connection.send({ pin: false });
  go(`?${lessons.query}`);
});
onClick("#pin", () => connection.send({ pin: true }));
onClick("#unpin", () => connection.send({ pin: false }));
onClick("[data-download]", (button) => connection.send({ download: button.dataset.download }));
onClick("[data-video]", async () => {
  const video = await import("./video/video.js").catch(() => showProblems(["The video's scripts did not load. Reload the page, and try again"]));
  video?.saveVideo({ player, look, known, onView: (view) => change({ change: { view } }) });
});
onClick("#open", () => $("#file").click());
onClick(".menu > :is(a, button)", (item) => item.parentElement.hidePopover());
onClick("#sheet", (button) => toggle(button, "ariaExpanded"));
onClick("#help", (button) => root.classList.toggle("helping", toggle(button)));
onClick("#theme", () => {
  root.dataset.theme = root.dataset.theme === "dark" ? "light" : "dark";
  [inThisTab, inThisBrowser].forEach((memory) => memory.set("theme", root.dataset.theme));
  restyle();
});
$("#file").addEventListener("change", ({ target }) => {
  if (target.files.length) open(target.files[0]);
  target.value = "";
});
for (const link of all("a[data-load]")) {
  link.addEventListener("click", (event) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    go(link.search);
  });
}
addEventListener("popstate", () => follow(location.search));
addEventListener("resize", restyle);

// The address drops the theme of a link, so the tab keeps it for a reload.
if (new URLSearchParams(location.search).get("theme") === root.dataset.theme) inThisTab.set("theme", root.dataset.theme);
restyle();
follow(location.search);

// Pins are not in the address, so the tab keeps them through a reload, and through a login after one.
const kept = inThisTab.get("pins");
if (kept?.search === location.search && kept.pins.length) {
  if (pinsAside) pinsAside = kept.pins;
  else connection.send({ pins: kept.pins });
}
const keepPins = () => known.status && inThisTab.set("pins", { search: location.search, pins: pinsAside ?? known.pins });
addEventListener("pagehide", keepPins);
document.addEventListener("visibilitychange", keepPins); // a browser may discard a hidden tab without a word
