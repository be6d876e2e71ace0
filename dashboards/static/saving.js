// Any card as a file. The server draws the charts. The pictures of particles exist only here, so they are
// drawn again at the size of a slide, and an SVG or a PDF holds that bitmap.

const PIXELS = 2400;
const menu = document.querySelector("#image-menu");
const nextFrame = () => new Promise(requestAnimationFrame);

export function save(name, blob) {
  const link = Object.assign(document.createElement("a"), { download: name, href: URL.createObjectURL(blob) });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** Lay a card's title, legend, picture and caption out, as a list of texts and canvases with their boxes. */
function compose(card, title, caption, { em, family, color }) {
  const picture = card.querySelector(".plot > canvas");
  const ruler = document.createElement("canvas").getContext("2d");
  const width = picture.clientWidth + 2 * em;
  const parts = [];
  let y = 0.4 * em;

  function flow(entries, size, weight, shade) {
    ruler.font = `${weight} ${size}px ${family}`;
    let x = Infinity;
    for (const { text, mark, gap = 0.9 * em } of entries) {
      const [indent, length] = [mark ? 1.45 * em : 0, ruler.measureText(text).width];
      if (x + indent + length > width - em) [x, y] = [em, y + 1.45 * size];
      if (mark) parts.push({ canvas: mark, box: [x, y - 0.72 * em, 1.2 * em, 0.8 * em] });
      parts.push({ text, x: x + indent, y, font: ruler.font, color: color(shade) });
      x += indent + length + gap;
    }
  }

  const keys = [...card.querySelector(".legend").children];
  flow([{ text: title }], em, 600, "ink");
  flow(keys.map((key) => ({ text: key.textContent, mark: key.querySelector("canvas") })), 0.9 * em, 400, "soft");
  parts.push({ canvas: picture, box: [em, y + 0.6 * em, picture.clientWidth, picture.clientHeight] });
  y += 0.6 * em + picture.clientHeight;
  const phrases = caption.flatMap((phrase, k) => `${phrase}${k < caption.length - 1 ? " ·" : ""}`.split(/(?<=[,|]) (?!\S+\])/));
  flow(phrases.map((text) => ({ text, gap: 0.25 * em })), 0.75 * em, 400, "soft");
  return { width, height: y + em, background: color("card"), parts };
}

function paint({ width, height, background, parts }, scale) {
  const canvas = Object.assign(document.createElement("canvas"), { width: scale * width, height: scale * height });
  const pen = canvas.getContext("2d");
  pen.scale(scale, scale);
  pen.fillStyle = background;
  pen.fillRect(0, 0, width, height);
  for (const part of parts) {
    if (part.canvas) pen.drawImage(part.canvas, ...part.box);
    else Object.assign(pen, { font: part.font, fillStyle: part.color }).fillText(part.text, part.x, part.y);
  }
  return canvas;
}

function svg({ width, height, background, parts }) {
  const element = (name, attributes, ...children) => {
    const made = document.createElementNS("http://www.w3.org/2000/svg", name);
    Object.entries(attributes).forEach((attribute) => made.setAttribute(...attribute));
    made.append(...children);
    return made;
  };
  const drawn = parts.map(({ canvas, box, text, x, y, font, color }) =>
    canvas
      ? element("image", { x: box[0], y: box[1], width: box[2], height: box[3], href: canvas.toDataURL() })
      : element("text", { x, y, fill: color, style: `font: ${font}` }, text),
  );
  const paper = element("rect", { width, height, fill: background });
  const root = element("svg", { width, height, viewBox: `0 0 ${width} ${height}` }, paper, ...drawn);
  return new Blob([new XMLSerializer().serializeToString(root)], { type: "image/svg+xml" });
}

/** One page that holds one image, at 400 dpi. */
async function pdf(canvas) {
  const { width, height } = canvas;
  const rgb = canvas.getContext("2d").getImageData(0, 0, width, height).data.filter((_, k) => k % 4 < 3);
  const packed = await new Response(new Blob([rgb]).stream().pipeThrough(new CompressionStream("deflate"))).blob();
  const [across, down] = [width, height].map((pixels) => ((72 * pixels) / 400).toFixed(2));
  const stream = (keys, data) => [`<< ${keys} /Length ${data.size} >>\nstream\n`, data, "\nendstream"];
  const objects = [
    ["<< /Type /Catalog /Pages 2 0 R >>"],
    ["<< /Type /Pages /Kids [3 0 R] /Count 1 >>"],
    [`<< /Type /Page /Parent 2 0 R /MediaBox [0 0 ${across} ${down}] /Contents 4 0 R /Resources << /XObject << /P 5 0 R >> >> >>`],
    stream("", new Blob([`${across} 0 0 ${down} 0 0 cm /P Do`])),
    stream(`/Subtype /Image /Width ${width} /Height ${height} /ColorSpace /DeviceRGB /BitsPerComponent 8 /Filter /FlateDecode`, packed),
  ];
  let [file, index] = [new Blob(["%PDF-1.4\n"]), "xref\n0 6\n0000000000 65535 f \n"];
  objects.forEach((object, k) => {
    index += `${String(file.size).padStart(10, "0")} 00000 n \n`;
    file = new Blob([file, `${k + 1} 0 obj\n`, ...object, "\nendobj\n"]);
  });
  return new Blob([file, index, `trailer\n<< /Size 6 /Root 1 0 R >>\nstartxref\n${file.size}\n%%EOF\n`], { type: "application/pdf" });
}

const WRITERS = {
  svg,
  pdf: (sheet, scale) => pdf(paint(sheet, scale)),
  png: (sheet, scale) => new Promise((done) => paint(sheet, scale).toBlob(done)),
};

/**
 * `onChart` asks the server for a file such as "entropy.pdf". `redraw` draws the pictures with so many pixels for each
 * of the page's, or as usual without a number, and returns their look. `caption` gives the phrases that name the scenario.
 */
export function offerImages({ onChart, redraw, caption }) {
  let card = null;

  async function savePicture(card, format) {
    const title = (card.querySelector("figcaption label:has(:checked)") ?? card.querySelector("h2")).textContent;
    const scale = PIXELS / card.querySelector(".plot > canvas").clientWidth;
    const look = redraw(scale);
    await nextFrame();
    await nextFrame();
    const file = WRITERS[format](compose(card, title, caption(), look), scale);
    redraw();
    save(`fleagas-${title.toLowerCase().replace(/[^a-z]+/g, "-")}.${format}`, await file);
  }

  for (const button of document.querySelectorAll(".save-image")) {
    button.addEventListener("click", () => {
      card = button.closest(".card");
      menu.querySelector("[data-video]").hidden = card.id !== "stage";
      const { right, bottom } = button.getBoundingClientRect();
      menu.style.setProperty("--right", `${document.documentElement.clientWidth - right}px`);
      menu.style.setProperty("--top", `${bottom}px`);
    });
  }
  for (const button of menu.querySelectorAll("[data-format]")) {
    button.addEventListener("click", () => {
      const name = card.dataset.chart ?? card.dataset.map;
      if (!name) return savePicture(card, button.dataset.format);
      card.querySelector(".save-image").ariaBusy = "true";
      onChart(`${name}.${button.dataset.format}`);
    });
  }
}

/** The server has no more images to send. */
export function imagesArrived() {
  document.querySelectorAll(".save-image[aria-busy]").forEach((button) => (button.ariaBusy = null));
}
