// Particles' histories on a surface: hairlines for a crowd, and every flight and jump where there is room.

/** Below this many pixels a jump is drawn as part of the flight before it. */
const SMALLEST_JUMP = 2.5;

/** The frames that a surface shows, up to `frame`. */
function framesInSight(surface, movie, frame) {
  const [first, last] = surface.ranges.y.map((time) => (time / movie.duration) * movie.frames);
  return [Math.floor(first), Math.min(frame, Math.ceil(last))];
}

/** The particles that pass through a surface, and how many it holds at one time. */
export function inSight(surface, movie) {
  const [first, last] = framesInSight(surface, movie, movie.frames);
  const [low, high] = surface.ranges.x;
  let visits = 0;
  const particles = movie.particles.filter((particle) => {
    let [least, most] = [Infinity, -Infinity];
    for (let k = first; k <= last; k++) {
      const x = movie.position(particle, k);
      [least, most] = [Math.min(least, x), Math.max(most, x)];
      if (low <= x && x <= high) visits++;
    }
    return least <= high && most >= low;
  });
  return { particles, atOnce: visits / (last - first + 1) };
}

/** Lines one device pixel wide take the canvas's fast path, which a machine without a GPU needs. */
export function drawHairlines(surface, movie, particles, frame, alpha = 1) {
  const [first, last] = framesInSight(surface, movie, frame);
  for (const particle of particles) {
    surface.stroke(movie.color(particle), { width: 1 / devicePixelRatio, alpha }, (pen) => {
      for (let k = first; k < last + 1; k++) {
        const at = Math.min(k, last);
        pen.lineTo(surface.x(movie.position(particle, at)), surface.y(movie.timeOf(at)));
      }
    });
  }
}

/** Flights as solid lines and jumps as dotted ones. `width` is in ems. */
export function drawFlights(surface, movie, particles, frame, { width, alpha = 1 }) {
  const [first, last] = framesInSight(surface, movie, frame);
  const pixels = width * surface.look.em;
  for (const particle of particles) {
    const jumps = [];
    surface.stroke(movie.color(particle), { width: pixels, alpha }, (pen) => {
      for (let k = first; k < last + 1; k++) {
        const at = Math.min(k, last);
        const [x, y] = [surface.x(movie.position(particle, at)), surface.y(movie.timeOf(at))];
        const leap = at === k && k > first ? movie.jump(particle, k) * surface.xScale : 0;
        if (Math.abs(leap) < SMALLEST_JUMP) pen.lineTo(x, y);
        else {
          pen.lineTo(x - leap, y);
          pen.moveTo(x, y);
          jumps.push([x - leap, x, y]);
        }
      }
    });
    surface.stroke(movie.color(particle), { width: 0.8 * pixels, alpha, dash: [1.2 * pixels, 1.6 * pixels] }, (pen) => {
      for (const [from, to, y] of jumps) {
        pen.moveTo(from, y);
        pen.lineTo(to, y);
      }
    });
  }
}
