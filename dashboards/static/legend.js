// How each kind of series is drawn, the legends that say so, and a plot with its legend as an image.

export const KINDS = {
  exact: { width: 1.8 },
  gas: { dots: true, band: true },
  bare: { width: 1.3, dash: [6, 4] },
  guide: { width: 1.2, dash: [2, 3] },
  picture: { width: 1.8 },
  quantum: { dots: true },
  block: { block: true },
  arc: { arc: true, width: 1.5 },
};
/** Of the present curves, and of each older pin. */
export const ALPHAS = [1, 0.55, 0.33, 0.17];

function swatch(color, { width, dash = [], dots, band, block, arc }, alpha) {
  const canvas = Object.assign(document.createElement("canvas"), { width: 54, height: 36, ariaHidden: "true" });
  const pen = canvas.getContext("2d");
  pen.scale(3, 3);
  Object.assign(pen, { fillStyle: color, strokeStyle: color, lineWidth: width, globalAlpha: 0.2 * alpha });
  if (band) pen.fillRect(0, 1, 18, 10);
  pen.globalAlpha = alpha;
  pen.setLineDash(dash);
  if (block) pen.roundRect(6, 1, 10, 10, 2);
  else if (dots) pen.arc(9, 6, 2.2, 0, 2 * Math.PI);
  else if (arc) pen.ellipse(9, 10, 8, 8, 0, Math.PI, 0);
  else [0, 18].forEach((x) => pen.lineTo(x, 6));
  pen[block || dots ? "fill" : "stroke"]();
  return canvas;
}

/** Fill a figure's legend with entries {label, color, kind, pinned}. Without a color, an entry is plain text. */
export function showLegend(figure, entries, look) {
  const legend = figure.querySelector(".legend");
  const marks = JSON.stringify(entries.map(({ color, kind, pinned }) => [color && look.color(color), kind, pinned]));
  if (legend.marks !== marks) {
    legend.marks = marks;
    legend.replaceChildren(
      ...entries.map(({ color, kind, pinned = 0 }) => {
        const entry = document.createElement("span");
        if (color) entry.append(swatch(look.color(color), KINDS[kind ?? "block"], ALPHAS[pinned]));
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

export function save(name, blob) {
  const link = Object.assign(document.createElement("a"), { download: name, href: URL.createObjectURL(blob) });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** Save the canvas `picture` as a PNG, under a title and the figure's legend. */
export function saveImage(figure, title, picture, look) {
  const { width, height } = figure.querySelector(".plot").getBoundingClientRect();
  const legend = figure.querySelector(".legend");
  const entries = [...legend.children].map((entry) => [entry, entry.getBoundingClientRect()]);
  const { top, height: legendHeight } = legend.getBoundingClientRect();
  const left = Math.min(...entries.map(([, box]) => box.left));
  const [em, scale] = [look.em, picture.width / width];

  const canvas = document.createElement("canvas");
  canvas.width = scale * (width + 2 * em);
  canvas.height = scale * (height + legendHeight + 3.5 * em);
  const pen = canvas.getContext("2d");
  pen.fillStyle = look.color("card");
  pen.fillRect(0, 0, canvas.width, canvas.height);
  pen.setTransform(scale, 0, 0, scale, scale * em, scale * em);
  Object.assign(pen, { fillStyle: look.color("ink"), font: `600 ${em}px ${look.family}`, textBaseline: "middle" });
  pen.fillText(title, 0, 0.4 * em);

  Object.assign(pen, { fillStyle: look.color("soft"), font: `${0.9 * em}px ${look.family}` });
  for (const [entry, box] of entries) {
    const [x, y, mark] = [box.left - left, box.top - top + 2 * em, entry.querySelector("canvas")];
    if (mark) pen.drawImage(mark, x, y - 0.4 * em, 1.2 * em, 0.8 * em);
    pen.fillText(entry.textContent, x + (mark ? 1.45 * em : 0), y);
  }
  pen.drawImage(picture, 0, legendHeight + 1.7 * em, width, height);
  const name = title.toLowerCase().replace(/[^a-z]+/g, "-");
  canvas.toBlob((blob) => save(`fleagas-${name}.png`, blob));
}
