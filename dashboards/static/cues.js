// What a step of a lesson or of the tour singles out in a realization.
// From the movie and the step, each cue gives parts of the scene, and perhaps a `zoom`: a point and a factor.

const best = (items, merit) => items.reduce((one, other) => (merit(other) > merit(one) ? other : one), items[0]);
const framesOf = (movie) => Array.from({ length: movie.frames }, (_, k) => k + 1);

/** Every meeting of just two particles, as {frame, x, both}. In a crowd there are none. */
function meetings(movie) {
  if (movie.particles.length > 300) return [];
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

/** The clearest of some meetings: head-on, with large jumps, and after a calm flight of both. */
function closeLook(movie, candidates) {
  const merit = ({ frame, x, both: [a, b] }) => {
    const earlier = framesOf(movie).filter((k) => k < frame && (movie.jump(a, k) || movie.jump(b, k)));
    const later = framesOf(movie).filter((k) => k > frame && [a, b].some((one) => Math.abs(movie.jump(one, k)) > 0.6 * Math.abs(movie.jump(one, frame))));
    const calm = Math.min(frame - (earlier.at(-1) ?? 0), (later[0] ?? movie.frames) - frame, movie.frames / 8);
    const leap = Math.min(...[a, b].map((one) => Math.abs(movie.jump(one, frame))), movie.halfWidth / 30);
    return calm * leap * Math.abs(movie.bare[a] - movie.bare[b]) * (Math.abs(x) < 0.8 * movie.halfWidth);
  };
  const meeting = best(candidates, merit);
  return meeting ? { plain: true, featured: meeting.both, zoom: [[meeting.x, movie.timeOf(meeting.frame)], 5] } : { plain: true };
}

export const CUES = {
  /** Only the particles, with no intervals, arcs or light cone. */
  plain: () => ({ plain: true }),

  /** A particle in sight with the bare velocity that the step marks, to two decimals. The step's seed provides one. */
  follow(movie, { mark: [bare] }) {
    const stays = (particle) => [0, movie.frames].every((frame) => Math.abs(movie.position(particle, frame)) < movie.halfWidth);
    const alike = movie.particles.filter((particle) => Math.abs(movie.bare[particle] - bare) < 0.005 && stays(particle));
    const jumps = (particle) => framesOf(movie).filter((frame) => movie.jump(particle, frame)).length;
    return { plain: true, selected: best(alike, jumps) ?? null };
  },

  /** A 1-string that stays in sight, and whose jumps add up to little, so that its wandering fills the close-up. */
  wander(movie) {
    const merit = (particle) => -Math.abs(movie.dressed[particle] - movie.bare[particle]) - Math.abs(movie.position(particle, 0)) / movie.halfWidth / 4;
    return { plain: true, selected: best(movie.particles.filter((particle) => movie.string[particle] === 1), merit) ?? null };
  },

  /** A pair that is born near the middle, and parts briskly. */
  pair(movie) {
    const apart = (particle) => Math.abs(movie.position(particle, movie.frames) - movie.position(movie.partner[particle], movie.frames));
    const merit = (particle) => Math.min(apart(particle), movie.halfWidth) - 2 * Math.abs(movie.position(particle, 0));
    const particle = best(movie.particles.filter((one) => movie.partner[one] >= 0), merit);
    return particle === undefined ? {} : { plain: true, featured: [particle, movie.partner[particle]] };
  },

  /** A meeting in which both particles jump ahead. */
  jump: (movie) => closeLook(movie, meetings(movie)),

  /** One that sets a particle back, once the student has predicted. */
  backward(movie, { predicting }) {
    const setBack = (frame, a, b) => movie.jump(a, frame) * (movie.bare[a] - movie.bare[b]) < 0;
    const backward = ({ frame, both: [a, b] }) => setBack(frame, a, b) || setBack(frame, b, a);
    return predicting ? { plain: true } : closeLook(movie, meetings(movie).filter(backward));
  },

  /** The close-up counts the split pairs as time passes. */
  count: () => ({ counting: true }),
};
