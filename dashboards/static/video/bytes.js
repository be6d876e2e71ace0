// Binary data as nested lists of bytes, typed arrays and ASCII text.

/** A whole number in `size` bytes, the highest first. */
export const uint = (size, number) => Array.from({ length: size }, (_, k) => Math.floor(number / 256 ** (size - 1 - k)) % 256);

export const zeros = (size) => uint(size, 0);

export function join(...parts) {
  const pieces = parts.flat(Infinity).map((part) => {
    if (typeof part === "string") return new TextEncoder().encode(part);
    return typeof part === "number" ? [part] : part;
  });
  const bytes = new Uint8Array(pieces.reduce((size, piece) => size + piece.length, 0));
  let offset = 0;
  for (const piece of pieces) {
    bytes.set(piece, offset);
    offset += piece.length;
  }
  return bytes;
}

/** A WebCodecs color space in the numbers of ITU-T H.273, which both containers use. There, 2 means unspecified. */
export function colorCodes({ primaries, transfer, matrix, fullRange } = {}) {
  const codes = { rgb: 0, bt709: 1, bt470bg: 5, smpte170m: 6, "iec61966-2-1": 13 };
  return { primaries: codes[primaries] ?? 2, transfer: codes[transfer] ?? 2, matrix: codes[matrix] ?? 2, fullRange: Boolean(fullRange) };
}
