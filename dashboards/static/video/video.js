// One loop of the animation as a video file, made in the browser. This folder is loaded only when it is asked for.

import { openDialog } from "../dialogs.js";
import { save } from "../saving.js";
import { encodersFor, RATE } from "./encoding.js";
import { Slide } from "./slide.js";

const UNABLE = "This browser cannot make a video. A recent Chrome, Edge or Firefox can, and so can Safari on HTTPS.";
const POLL_MS = 50;

const dialog = document.querySelector("#video");
const [preview, progress, words, button] = ["canvas", "progress", "p", "button"].map((part) => dialog.querySelector(part));

/** Lets the page answer a click. A timer would slow to one a second while the tab is hidden. */
function breathe() {
  const { port1, port2 } = new MessageChannel();
  port2.postMessage(null);
  return new Promise((resolve) => (port1.onmessage = resolve)).finally(() => port1.close());
}

/** The plots of the settings on screen, once they and the particles have come. */
async function plotsOf(known, signal) {
  for (;;) {
    signal.throwIfAborted();
    const { state } = document.body.dataset;
    if (state === "failed") throw new Error("Nothing is running");
    const fresh = state !== "asking" && known.status?.freshMovie && known.status.freshPlots;
    if (fresh && (!known.plots.awaited || state === "paused")) return known.plots;
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
}

/** The entropy where there is one, even if another view hides it, and otherwise any plot over time. */
async function subjectOf(known, onView, signal) {
  let plots = await plotsOf(known, signal);
  const { intervals, texts } = known.controls;
  if (intervals && texts.view !== "entanglement") {
    onView("entanglement");
    plots = await plotsOf(known, signal).finally(() => onView(texts.view));
  }
  const gas = texts.fineness === "1" ? [] : [`fineness ${texts.fineness}`];
  return { chart: plots.charts.find((chart) => chart.time_unit && chart.series.length), caption: [...plots.caption, ...gas].join(" · ") };
}

/** The file, as {blob, ending}. An encoder that the browser offers may still fail, and then the next has its turn. */
async function film(slide, loop, signal) {
  const [moving, resting] = [loop.seconds, loop.rest].map((seconds) => Math.round(seconds * RATE));
  const [[first, last], count] = [loop.span, moving + resting];
  async function draw(index) {
    await breathe();
    signal.throwIfAborted();
    if (index <= moving) slide.draw(loop, first + ((last - first) * index) / moving);
    if (index % 5 === 0) preview.getContext("2d").drawImage(slide.canvas, 0, 0, preview.width, preview.height);
    progress.value = (index + 1) / count;
    words.textContent = `Frame ${index + 1} of ${count}`;
    return index <= moving;
  }

  let failure = null;
  for await (const { ending, encode } of encodersFor(slide.canvas)) {
    try {
      return { ending, blob: await encode(count, draw) };
    } catch (error) {
      signal.throwIfAborted();
      failure = error;
    }
  }
  if (failure) throw failure;
  return null;
}

function refuse(reason) {
  preview.hidden = progress.hidden = true;
  Object.assign(words, { role: "alert", textContent: reason });
  button.textContent = "Close";
}

/** `known` holds the latest of each part of the server's replies, and `onView` asks for a view by its name. */
export async function saveVideo({ player, look, known, onView }) {
  if (dialog.open) return;
  const cancelling = new AbortController();
  const { signal } = cancelling;
  dialog.addEventListener("close", () => cancelling.abort(), { once: true });
  preview.getContext("2d").reset();
  preview.hidden = progress.hidden = false;
  progress.value = 0;
  Object.assign(words, { role: null, textContent: "Waiting for the particles and the curves…" });
  button.textContent = "Cancel";
  openDialog(dialog);

  try {
    const slide = new Slide({ look, ...(await subjectOf(known, onView, signal)) });
    slide.borrowCards(true);
    const file = await player.lend((loop) => film(slide, loop, signal)).finally(() => slide.borrowCards(false));
    signal.throwIfAborted();
    if (!file) return refuse(UNABLE);
    save(`fleagas-particles.${file.ending}`, file.blob);
    dialog.close();
  } catch (error) {
    if (!signal.aborted) refuse(`The video was not made. ${error.message.replace(/\.?$/, ".")}`);
  }
}
