// A WebM file (Matroska, RFC 9559) of one VP8 or VP9 track, with its duration and an index to seek by.

import { colorCodes, join, uint } from "./bytes.js";

const IDS = {
  EBML: 0x1a45dfa3, DocType: 0x4282, DocTypeVersion: 0x4287, DocTypeReadVersion: 0x4285,
  Segment: 0x18538067,
  Info: 0x1549a966, TimestampScale: 0x2ad7b1, Duration: 0x4489, MuxingApp: 0x4d80, WritingApp: 0x5741,
  Tracks: 0x1654ae6b, TrackEntry: 0xae, TrackNumber: 0xd7, TrackUID: 0x73c5, TrackType: 0x83, CodecID: 0x86, DefaultDuration: 0x23e383,
  Video: 0xe0, PixelWidth: 0xb0, PixelHeight: 0xba,
  Colour: 0x55b0, MatrixCoefficients: 0x55b1, Range: 0x55b9, TransferCharacteristics: 0x55ba, Primaries: 0x55bb,
  Cues: 0x1c53bb6b, CuePoint: 0xbb, CueTime: 0xb3, CueTrackPositions: 0xb7, CueTrack: 0xf7, CueClusterPosition: 0xf1,
  Cluster: 0x1f43b675, Timestamp: 0xe7, SimpleBlock: 0xa3,
};

/** Every size takes five bytes, which its leading 0x08 says. */
function element(name, ...parts) {
  const [id, content] = [IDS[name], join(parts)];
  return join(uint(Math.ceil(Math.log2(id) / 8), id), 0x08, uint(4, content.length), content);
}

/** Elements that each hold a whole number. All take four bytes, so the size of the index is known before its content. */
const numbers = (values) => Object.entries(values).map(([name, value]) => element(name, uint(4, value)));

function float(value) {
  const bytes = new Uint8Array(8);
  new DataView(bytes.buffer).setFloat64(0, value);
  return bytes;
}

function head({ width, height, rate, frames, codec, colorSpace }) {
  const { primaries, transfer, matrix, fullRange } = colorCodes(colorSpace);
  const color = numbers({ MatrixCoefficients: matrix, Range: fullRange ? 2 : 1, TransferCharacteristics: transfer, Primaries: primaries });
  const names = ["MuxingApp", "WritingApp"].map((name) => element(name, "fleagas"));
  const entry = element(
    "TrackEntry",
    numbers({ TrackNumber: 1, TrackUID: 1, TrackType: 1, DefaultDuration: Math.round(1e9 / rate) }),
    element("CodecID", codec === "vp8" ? "V_VP8" : "V_VP9"),
    element("Video", numbers({ PixelWidth: width, PixelHeight: height }), element("Colour", color)),
  );
  const duration = element("Duration", float((1000 * frames.length) / rate));
  return join(element("Info", numbers({ TimestampScale: 1e6 }), duration, names), element("Tracks", entry));
}

/** A cluster for each key frame, as {time, bytes}. Times are in milliseconds. */
function clustersOf({ frames, rate }) {
  const clusters = [];
  frames.forEach(({ data, key }, index) => {
    const time = Math.round((1000 * index) / rate);
    if (key) clusters.push({ time, blocks: [] });
    const cluster = clusters.at(-1);
    cluster.blocks.push(element("SimpleBlock", 0x81, uint(2, time - cluster.time), key ? 0x80 : 0, data));
  });
  return clusters.map(({ time, blocks }) => ({ time, bytes: element("Cluster", numbers({ Timestamp: time }), blocks) }));
}

/** The first cluster starts at the byte `position` of the segment. */
function index(clusters, position) {
  const points = clusters.map(({ time, bytes }) => {
    const place = element("CueTrackPositions", numbers({ CueTrack: 1, CueClusterPosition: position }));
    position += bytes.length;
    return element("CuePoint", numbers({ CueTime: time }), place);
  });
  return element("Cues", points);
}

export function webm(track) {
  const [start, clusters] = [head(track), clustersOf(track)];
  const cues = index(clusters, start.length + index(clusters, 0).length);
  const kind = element("EBML", element("DocType", "webm"), numbers({ DocTypeVersion: 4, DocTypeReadVersion: 2 }));
  return new Blob([kind, element("Segment", start, cues, clusters.map(({ bytes }) => bytes))], { type: "video/webm" });
}
