// What a pointer does on the space-time picture: move an interval or a block's edge, scrub, pan, or pick a particle or a point.

import { HANDLE } from "./spacetime.js";

const CLICK_PIXELS = 4;
const SHORTEST = 1;
const LONGEST = 2000;

/** The intervals after dragging `part` of one by `distance`. It pushes the other along, and both stay in view. */
function dragged(intervals, { index, part }, distance, halfWidth) {
  const [own, other] = [intervals[index], intervals[1 - index]];
  const [ownLength, otherLength] = [own, other].map(([start, end]) => end - start);
  const otherIsRight = other[0] >= own[1];
  const low = Math.ceil(-halfWidth) + (otherIsRight ? 0 : otherLength);
  const high = Math.floor(halfWidth) - (otherIsRight ? otherLength : 0);
  const moved = (edge, least, most) => Math.min(Math.max(Math.round(edge + distance), least), most);

  let [start, end] = own;
  if (part === "start") start = moved(start, Math.max(low, end - LONGEST), end - SHORTEST);
  else if (part === "end") end = moved(end, start + SHORTEST, Math.min(high, start + LONGEST));
  else [start, end] = [0, ownLength].map((offset) => moved(start, low, high - ownLength) + offset);

  const otherStart = otherIsRight ? Math.max(other[0], end) : Math.min(other[0], start - otherLength);
  const result = [[start, end], [otherStart, otherStart + otherLength]];
  return index === 0 ? result : result.reverse();
}

/** The edges after dragging one by `distance`. Where it meets the other, it pushes that along. */
function draggedEdges([start, end], { index }, distance, halfWidth) {
  const reach = Math.min(Math.floor(halfWidth), LONGEST) - SHORTEST;
  const place = Math.min(Math.max(Math.round([start, end][index] + distance), -reach), reach);
  return index === 0 ? [place, Math.max(end, place + SHORTEST)] : [Math.min(start, place - SHORTEST), place];
}

export function listenForDrags(spacetime, scene, { onIntervals, onEdges, onScrub, onPick, onPoint }) {
  const { surface, viewport } = spacetime;
  const { canvas } = surface;
  let drag = null;

  /** A block's edge is held by its grip on the x axis, which leaves the rest of the picture to the intervals. */
  function edgeGrip(event) {
    if (event.offsetY < surface.bottom - 1.8 * surface.look.em) return undefined;
    const grips = (scene.edges ?? []).map((edge, index) => ({ index, part: "edge", away: Math.abs(surface.x(edge) - event.offsetX) }));
    return grips.filter(({ away }) => away < (event.pointerType === "touch" ? 18 : 10)).sort((a, b) => a.away - b.away)[0];
  }

  const grip = (event) => edgeGrip(event) ?? intervalGrip(event);

  function intervalGrip(event) {
    // Zoomed in, an interval may fill the picture, so only its handle moves it.
    if (viewport.zoomed && event.offsetY > 1.5 * HANDLE * surface.look.em) return undefined;
    const [x] = surface.under(event);
    const slack = (event.pointerType === "touch" ? 14 : 7) / surface.xScale;
    const grips = (scene.intervals ?? []).map(([start, end], index) => {
      const inner = Math.min(slack, (end - start) / 4);
      const part = x < start + inner ? "start" : x > end - inner ? "end" : "whole";
      return { index, part, outside: Math.max(start - x, x - end, 0) };
    });
    return grips.filter(({ outside }) => outside < slack).sort((a, b) => a.outside - b.outside)[0];
  }

  /** With no more digits than a pixel has, and within the run. */
  function pointUnder(event) {
    const rounded = (value, scale) => Number(value.toFixed(Math.min(Math.max(Math.round(Math.log10(scale)), 0), 6)));
    const [x, t] = surface.under(event);
    return [rounded(x, surface.xScale), Math.min(Math.max(rounded(t, -surface.yScale), 0.01), scene.movie.duration)];
  }

  canvas.addEventListener("pointerdown", (event) => {
    if (!scene.movie || event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    drag = viewport.pinching ? null : { from: event, last: event, x: surface.under(event)[0], grip: grip(event), intervals: scene.intervals, edges: scene.edges, moved: false };
  });

  canvas.addEventListener("pointermove", (event) => {
    if (!scene.movie) return;
    if (!drag) {
      const part = grip(event)?.part;
      canvas.style.cursor = { whole: "grab", start: "ew-resize", end: "ew-resize", edge: "col-resize" }[part] ?? (viewport.zoomed ? "move" : "crosshair");
      return;
    }
    drag.moved ||= Math.hypot(event.clientX - drag.from.clientX, event.clientY - drag.from.clientY) > CLICK_PIXELS;
    if (!drag.moved) return;
    const [x, t] = surface.under(event);
    if (drag.grip?.part === "edge") onEdges(draggedEdges(drag.edges, drag.grip, x - drag.x, scene.movie.halfWidth));
    else if (drag.grip) onIntervals(dragged(drag.intervals, drag.grip, x - drag.x, scene.movie.halfWidth));
    else if (viewport.zoomed) viewport.pan(event.clientX - drag.last.clientX, event.clientY - drag.last.clientY);
    else if (event.pointerType !== "touch") onScrub(t / scene.movie.duration);
    drag.last = event;
  });

  canvas.addEventListener("pointerup", (event) => {
    if (drag && !drag.moved) {
      if (scene.point) onPoint(pointUnder(event));
      else onPick(spacetime.particleAt(scene, surface.under(event)));
    }
    drag = null;
  });
  canvas.addEventListener("pointercancel", () => (drag = null));
}
