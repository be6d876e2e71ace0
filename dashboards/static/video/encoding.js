// Pictures on a canvas as a video file. A picture is drawn only when the encoder has room for it, so none is dropped.

import { mp4 } from "./mp4.js";
import { webm } from "./webm.js";

export const RATE = 30;
const KEY_EVERY = 2 * RATE;
const BITS_PER_SECOND = 10e6;
const STILL_QUALITY = 0.85;

/** The best first. H.264's baseline profile plays in every slide program, and never reorders frames. */
const CODECS = [
  { ending: "mp4", write: mp4, options: { codec: "avc1.42e028", avc: { format: "avc" } } },
  { ending: "webm", write: webm, options: { codec: "vp09.00.40.08" } },
  { ending: "webm", write: webm, options: { codec: "vp8" } },
];

/**
 * `draw(index)` puts a picture on the canvas, says whether it is a new one, and throws to cancel.
 * Returns a track for the writers: {codec, frames: [{data, key}], description, colorSpace}.
 */
async function byWebCodecs(config, canvas, count, draw) {
  const track = { codec: config.codec, frames: [] };
  let [failure, wake] = [null, () => {}];
  const encoder = new VideoEncoder({
    output(chunk, { decoderConfig } = {}) {
      const data = new Uint8Array(chunk.byteLength);
      chunk.copyTo(data);
      track.frames.push({ data, key: chunk.type === "key" });
      if (decoderConfig) track.colorSpace = decoderConfig.colorSpace;
      if (decoderConfig?.description) track.description = new Uint8Array(decoderConfig.description);
    },
    error(error) {
      failure = error;
      wake();
    },
  });
  encoder.ondequeue = () => wake();
  try {
    encoder.configure(config);
    for (let index = 0; index < count; index++) {
      await draw(index);
      const frame = new VideoFrame(canvas, { timestamp: Math.round((1e6 * index) / RATE), duration: Math.round(1e6 / RATE), alpha: "discard" });
      try {
        encoder.encode(frame, { keyFrame: index % KEY_EVERY === 0 });
      } finally {
        frame.close();
      }
      while (encoder.encodeQueueSize > 1 && !failure) await new Promise((resolve) => (wake = resolve));
      if (failure) throw failure;
    }
    await encoder.flush();
  } finally {
    if (encoder.state !== "closed") encoder.close();
  }
  if (track.frames.length !== count) throw new Error("The encoder has dropped frames");
  return track;
}

/** The picture in a lossy WebP file, which is a key frame of VP8. Null if the browser writes no such file. */
async function still(canvas) {
  const blob = await new Promise((resolve) => canvas.toBlob(resolve, "image/webp", STILL_QUALITY));
  if (blob?.type !== "image/webp") return null;
  const file = await blob.arrayBuffer();
  // After a header of 12 bytes come chunks: a name, a size, and the data, padded to an even length.
  for (let at = 12; at < file.byteLength; ) {
    const size = new DataView(file).getUint32(at + 4, true);
    if (new TextDecoder().decode(new Uint8Array(file, at, 4)) === "VP8 ") return new Uint8Array(file, at + 8, size);
    at += 8 + size + (size % 2);
  }
  return null;
}

/** Browsers keep WebCodecs from a page on plain HTTP, such as a lab's server. Stills make a larger file, but need no such trust. */
async function byStills(canvas, count, draw) {
  const frames = [];
  for (let index = 0; index < count; index++) {
    const changed = await draw(index);
    frames.push(changed ? { data: await still(canvas), key: true } : frames.at(-1));
  }
  return { codec: "vp8", frames, colorSpace: { primaries: "bt709", transfer: "iec61966-2-1", matrix: "smpte170m" } };
}

/** The ways in which this browser can make a video of a canvas, the best first, as {ending, encode(count, draw)}. */
export async function* encodersFor(canvas) {
  const { width, height } = canvas;
  const way = (ending, write, encode) => ({
    ending,
    encode: async (count, draw) => write({ width, height, rate: RATE, ...(await encode(canvas, count, draw)) }),
  });
  for (const { ending, write, options } of window.VideoEncoder ? CODECS : []) {
    const config = { ...options, width, height, framerate: RATE, bitrate: BITS_PER_SECOND, latencyMode: "quality" };
    const { supported } = await VideoEncoder.isConfigSupported(config).catch(() => ({}));
    if (supported) yield way(ending, write, (...job) => byWebCodecs(config, ...job));
  }
  if (await still(canvas)) yield way("webm", webm, byStills);
}
