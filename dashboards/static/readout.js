// The values under the pointer, in a small box beside it.

/** Four digits, without an exponent where that can be avoided. */
export const spell = (value) => String(Math.abs(value) < 1e-9 ? 0 : Number(value.toPrecision(4))).replace("-", "−");

/** Beside the pointer. A box that would hide much of the plot goes above or below it, if the window has the room. */
function place({ offsetWidth: width, offsetHeight: height }, target, [x, y]) {
  const plot = target.getBoundingClientRect();
  const beside = (at, size, room) => Math.max(at + 14 + size <= room ? at + 14 : at - 14 - size, 0);
  const left = Math.min(beside(x, width, plot.width), document.documentElement.clientWidth - plot.left - width - 4);
  const large = width * height > 0.25 * plot.width * plot.height;
  if (large && height < plot.top) return [left, -height];
  if (large && height < innerHeight - plot.bottom) return [left, plot.height];
  return [left, beside(y, height, plot.height)];
}

/**
 * Follow the pointer over `target`. `read` gets a pixel of it, and returns rows {label, text, color} or nothing.
 * A tap keeps its values until the next one. Returns a function that reads again, for when the plot has changed,
 * or at another pixel, for the keyboard.
 */
export function followPointer(target, read) {
  const box = Object.assign(document.createElement("div"), { className: "readout", hidden: true, ariaHidden: "true" });
  target.after(box);
  let pixel = null;

  function show() {
    const rows = (pixel && read(...pixel)) ?? [];
    box.hidden = !rows.length;
    if (box.hidden) return;
    box.replaceChildren(
      ...rows.flatMap(({ label, text, color }) => {
        const name = Object.assign(document.createElement("span"), { textContent: label });
        if (color) name.style.setProperty("--key", color);
        return [name, Object.assign(document.createElement("b"), { textContent: text })];
      }),
    );
    box.style.translate = place(box, target, pixel).map((length) => `${length}px`).join(" ");
  }

  function move(event) {
    const { left, top } = target.getBoundingClientRect();
    pixel = target.contains(event.target) && event.type !== "pointerleave" ? [event.clientX - left, event.clientY - top] : null;
    show();
  }

  target.addEventListener("pointermove", move);
  target.addEventListener("pointerleave", (event) => event.pointerType !== "touch" && move(event));
  document.addEventListener("pointerdown", move);
  return (at = pixel) => {
    pixel = at;
    show();
  };
}
