// What a step of a lesson or of the tour singles out in a realization.
// From the movie and the step, each cue gives parts of the scene, and perhaps a `zoom`: a point and a factor.

const best = (items, merit) => items.reduce((one, other) => (merit(other) > merit(one) ? other : one), items[0]);
const framesOf = (movie) => Array.from({ length: movie.frames }, (_, k) => k + 1);

/** Every meeting of just two particles, as {frame, x, both}. */
function meetings(movie) {
  return framesOf(movie).flatMap((frame) => {
    const jumpers = movie.particles.filter((particle) => movie.jump(particle, frame));
    const landing = (particle) => movie.position(particle, frame) - movie.jump(particle, frame);
    const near = (a, b) => Math.abs(landing(a) - landing(b)) <= Math.abs(movie.bare[a] - movie.bare[b]) * movie.timeOf(1) + movie.unit;
    return jumpers.flatMap((particle) => {
      const both = jumpers.filter((other) => near(particle, other));
      return both.length === 2 && both[0] === particle ? [{ frame, x: landing(particle), both }] : [];
    });
  });
}

export const CUES = {
  /** Only the particles, with no intervals, arcs or light cone. */
  plain: () => ({ plain: true }),

  /** The particle in sight whose bare velocity is nearest to the one that the step marks, and its jumps. */
  follow(movie, { mark: [bare] }) {
    const stays = (particle) => [0, movie.frames].every((frame) => Math.abs(movie.position(particle, frame)) < movie.halfWidth);
    return { plain: true, selected: best(movie.particles.filter(stays), (one) => -Math.abs(movie.bare[one] - bare)) ?? null };
  },

  /** A pair that is born near the middle, and parts briskly. */
  pair(movie) {
    const apart = (particle) => Math.abs(movie.position(particle, movie.frames) - movie.position(movie.partner[particle], movie.frames));
    const merit = (particle) => Math.min(apart(particle), movie.halfWidth) - 2 * Math.abs(movie.position(particle, 0));
    const particle = best(movie.particles.filter((one) => movie.partner[one] >= 0), merit);
    return particle === undefined ? {} : { plain: true, featured: [particle, movie.partner[particle]] };
  },

  /** A head-on meeting, with no other jump of the two just before or after it. */
  jump(movie) {
    const merit = ({ frame, x, both: [a, b] }) => {
      const others = framesOf(movie).filter((k) => k !== frame && (movie.jump(a, k) || movie.jump(b, k)));
      const calm = Math.min(frame, movie.frames - frame, movie.frames / 8, ...others.map((k) => Math.abs(k - frame)));
      return calm * Math.abs(movie.bare[a] - movie.bare[b]) * (Math.abs(x) < 0.8 * movie.halfWidth);
    };
    const meeting = best(meetings(movie), merit);
    return meeting ? { plain: true, featured: meeting.both, zoom: [[meeting.x, movie.timeOf(meeting.frame)], 5] } : {};
  },

  /** The close-up counts the split pairs as time passes. */
  count: () => ({ counting: true }),
};
