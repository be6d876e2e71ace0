// An MP4 file (ISO/IEC 14496-12) of one H.264 track, whose frames are evenly spaced and stored in the order shown.

import { colorCodes, join, uint, zeros } from "./bytes.js";

const u16 = (...numbers) => numbers.map((number) => uint(2, number));
const u32 = (...numbers) => numbers.map((number) => uint(4, number));
/** The number 1 in fixed point, and the matrix that leaves a picture as it is. */
const ONE = 0x10000;
const IDENTITY = u32(ONE, 0, 0, 0, ONE, 0, 0, 0, 0x40000000);
const UNDETERMINED_LANGUAGE = 0x55c4;
const TICKS_PER_FRAME = 1000;

function box(name, ...parts) {
  const content = join(parts);
  return join(u32(8 + content.length), name, content);
}

/** A box that starts with its version, here 0, and its flags. */
const fullBox = (name, flags, ...parts) => box(name, u32(flags), parts);

function sampleEntry({ width, height, description, colorSpace }) {
  const { primaries, transfer, matrix, fullRange } = colorCodes(colorSpace);
  const [dpi, depth] = [72 * ONE, 24];
  return box(
    "avc1",
    [zeros(6), u16(1), zeros(16), u16(width, height), u32(dpi, dpi, 0), u16(1), zeros(32), u16(depth, 0xffff)],
    box("avcC", description),
    box("colr", "nclx", u16(primaries, transfer, matrix), fullRange ? 0x80 : 0),
  );
}

/** All frames lie in one chunk, which starts at the byte `offset`. */
function sampleTable(track, offset) {
  const { frames } = track;
  const keys = frames.flatMap(({ key }, index) => (key ? [index + 1] : []));
  return box(
    "stbl",
    fullBox("stsd", 0, u32(1), sampleEntry(track)),
    fullBox("stts", 0, u32(1, frames.length, TICKS_PER_FRAME)),
    fullBox("stss", 0, u32(keys.length, ...keys)),
    fullBox("stsc", 0, u32(1, 1, frames.length, 1)),
    fullBox("stsz", 0, u32(0, frames.length, ...frames.map(({ data }) => data.length))),
    fullBox("stco", 0, u32(1, offset)),
  );
}

function index(track, offset) {
  const { width, height, rate, frames } = track;
  const [ticksPerSecond, duration] = [rate, frames.length].map((count) => count * TICKS_PER_FRAME);
  const inThisFile = box("dinf", fullBox("dref", 0, u32(1), fullBox("url ", 1)));
  return box(
    "moov",
    fullBox("mvhd", 0, u32(0, 0, ticksPerSecond, duration, ONE), u16(0x100), zeros(10), IDENTITY, zeros(24), u32(2)),
    box(
      "trak",
      fullBox("tkhd", 3, u32(0, 0, 1, 0, duration), zeros(16), IDENTITY, u32(width * ONE, height * ONE)),
      box(
        "mdia",
        fullBox("mdhd", 0, u32(0, 0, ticksPerSecond, duration), u16(UNDETERMINED_LANGUAGE, 0)),
        fullBox("hdlr", 0, u32(0), "vide", zeros(12), "fleagas", 0),
        box("minf", fullBox("vmhd", 1, zeros(8)), inThisFile, sampleTable(track, offset)),
      ),
    ),
  );
}

/** The index comes before the frames, so that a player can start at once. */
export function mp4(track) {
  const brands = box("ftyp", "isom", u32(512), "isom", "iso2", "avc1", "mp41");
  const offset = brands.length + index(track, 0).length + 8;
  const frames = track.frames.map(({ data }) => data);
  return new Blob([brands, index(track, offset), box("mdat", frames)], { type: "video/mp4" });
}
