// How each kind of series is drawn, and the legends that say so.

const KINDS = {
  exact: { width: 1.8 },
  gas: { dots: true, band: true },
  bare: { width: 1.3, dash: [6, 4] },
  guide: { width: 1.2, dash: [2, 3] },
  picture: { width: 1.8 },
  quantum: { dots: true, ring: true, width: 1.2 },
  block: { block: true },
  band: { band: true },
  fellow: { width: 0.7 },
  arc: { arc: true, width: 1.5 },
};
/** Of the present curves, and of each older pin. */
const PINS = [{ alpha: 1 }, { alpha: 0.45 }, { alpha: 0.55, dash: [7, 3] }, { alpha: 0.55, dash: [6, 2, 2, 2] }];

export const strokeOf = (kind, pinned = 0) => ({ ...KINDS[kind ?? "block"], ...PINS[pinned] });

function swatch(color, { width, dash = [], dots, ring, band, block, arc, alpha }) {
  const canvas = Object.assign(document.createElement("canvas"), { width: 108, height: 72, ariaHidden: "true" });
  const pen = canvas.getContext("2d");
  pen.scale(6, 6);
  Object.assign(pen, { fillStyle: color, strokeStyle: color, lineWidth: width, globalAlpha: 0.2 * alpha });
  if (band) pen.fillRect(0, 1, 18, 10);
  pen.globalAlpha = alpha;
  pen.setLineDash(dash);
  if (block) pen.roundRect(6, 1, 10, 10, 2);
  else if (dots) pen.arc(9, 6, ring ? 3.2 : 2.2, 0, 2 * Math.PI);
  else if (arc) pen.ellipse(9, 10, 8, 8, 0, Math.PI, 0);
  else if (width) [0, 18].forEach((x) => pen.lineTo(x, 6));
  pen[block || (dots && !ring) ? "fill" : "stroke"]();
  return canvas;
}

const lacksErrors = (kind, label) => kind === "gas" && !label.includes("±");

/** Fill a figure's legend with entries {label, color, kind, pinned}. Without a color, an entry is plain text. */
export function showLegend(figure, entries, look) {
  const legend = figure.querySelector(".legend");
  const marks = JSON.stringify(entries.map(({ label, color, kind, pinned }) => [color && look.color(color), kind, pinned, lacksErrors(kind, label)]));
  if (legend.marks !== marks) {
    legend.marks = marks;
    legend.replaceChildren(
      ...entries.map(({ label, color, kind, pinned }) => {
        const entry = document.createElement("span");
        if (color) entry.append(swatch(look.color(color), { ...strokeOf(kind, pinned), ...(lacksErrors(kind, label) && { band: false }) }));
        entry.append("");
        return entry;
      }),
    );
  }
  entries.forEach(({ label }, index) => {
    const text = legend.children[index].lastChild;
    if (text.data !== label) text.data = label;
  });
}
