// The first state of a block, as settings/spins.py sketches it: arrows, singlets or rods.

const [WIDTH, MIDDLE, ARM] = [240, 15, 10.5];

function shape(name, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  return element;
}

function arrow(x, [angle, length]) {
  if (length < 0.2) return shape("circle", { cx: x, cy: MIDDLE, r: 2.2 });
  const tip = ARM * length;
  const path = shape("path", { class: "arrow", d: `M0 ${tip}V${3 - tip}M0 ${-tip}l3 6h-6z` });
  path.style.transform = `translate(${x}px, ${MIDDLE}px) rotate(calc(var(--tilt) + ${angle}rad))`;
  return path;
}

function chain({ arrows, bonded }) {
  const pitch = WIDTH / arrows.length;
  if (!bonded) return arrows.map((one, site) => arrow((site + 0.5) * pitch, one));
  return arrows.flatMap(([angle, length], site) => {
    const centre = (site - (site % 2) + 1) * pitch;
    const spin = arrow(centre + (site % 2 ? 0.36 : -0.36) * pitch, [angle, 0.75 * length]);
    const bond = { class: "bond", x: centre - 0.85 * pitch, y: 2.5, width: 1.7 * pitch, height: 25, rx: 12.5 };
    return site % 2 ? [spin] : [shape("rect", bond), spin];
  });
}

function line({ rods, packing }) {
  const [pitch, width] = [WIDTH / rods, Math.max((packing * WIDTH) / rods, 1.5)];
  return Array.from({ length: rods }, (_, k) => {
    const x = k * pitch + (pitch - width) * (0.15 + 0.7 * ((0.618 * k) % 1));
    return shape("rect", { x, y: MIDDLE - 4, width, height: 8, rx: 1.5 });
  });
}

export function tiltSpins(picture, angle) {
  picture.style.setProperty("--tilt", `${angle}rad`);
}

export function drawSpins(picture, { tilt = 0, ...sketch }) {
  tiltSpins(picture, tilt);
  // The same arrows stay, so that they turn and do not jump.
  if (picture.drawn === JSON.stringify(sketch)) return;
  picture.drawn = JSON.stringify(sketch);
  picture.ariaLabel = sketch.words;
  picture.classList.toggle("mixed", Boolean(sketch.mixed));
  const axis = shape("path", { class: "axis", d: `M0 ${MIDDLE}H${WIDTH}` });
  picture.replaceChildren(axis, ...(sketch.arrows ? chain(sketch) : line(sketch)));
}
