// The arrays that _packing.py wrote.

const ARRAYS = {
  u1: Uint8Array,
  u2: Uint16Array,
  u4: Uint32Array,
  f4: Float32Array,
  f8: Float64Array,
};
const NOT_A_NUMBER = 0;
const EXPONENT_OF_ONE = 400;
const POWERS = d3.range(309).map((power) => Number(`1e${power}`));

/** @param {Packed} packed */
function inflated({ bytes }) {
  const letters = atob(bytes);
  const content = new Uint8Array(letters.length);
  for (let at = 0; at < letters.length; at++) content[at] = letters.charCodeAt(at);
  return fflate.unzlibSync(content);
}

/** Numbers are stored with all their first bytes together, then all their second, and so on. */
function interleaved(/** @type {Uint8Array} */ planes, /** @type {number} */ size) {
  const [bytes, count] = [new Uint8Array(planes.length), planes.length / size];
  for (let plane = 0; plane < size; plane++) {
    for (let at = 0; at < count; at++) bytes[at * size + plane] = planes[plane * count + at];
  }
  return bytes.buffer;
}

/** Each is its digits, and a word with its power of ten and its sign. @param {Uint8Array} planes */
function decimals(planes) {
  const count = planes.length / 6;
  const digits = new Uint32Array(interleaved(planes.subarray(0, 4 * count), 4));
  const words = new Uint16Array(interleaved(planes.subarray(4 * count), 2));
  const numbers = new Float64Array(count);
  for (let at = 0; at < count; at++) {
    const power = (words[at] >> 1) - EXPONENT_OF_ONE;
    const size = power < 0 ? digits[at] / POWERS[-power] : digits[at] * POWERS[power];
    numbers[at] = words[at] === NOT_A_NUMBER ? NaN : words[at] & 1 ? -size : size;
  }
  return numbers;
}

/** @param {Packed} packed @returns {Numbers} */
export function unpackNumbers(packed) {
  if (packed.kind === "text") throw Error("These are no numbers.");
  if (packed.kind === "decimal") return decimals(inflated(packed));
  const Kind = ARRAYS[packed.kind];
  return new Kind(interleaved(inflated(packed), Kind.BYTES_PER_ELEMENT));
}

/** @param {Packed} packed @returns {string[]} */
export const unpackTexts = (packed) => JSON.parse(new TextDecoder().decode(inflated(packed)));

/**
 * A function that does its work when it is first called.
 * @template T @param {() => T} make @returns {() => T}
 */
export function once(make) {
  /** @type {[T] | undefined} */
  let made;
  return () => (made ??= [make()])[0];
}

/** @param {PackedColumn} column @returns {Column} */
export function unpackColumn({ name, cells, order }) {
  const numeric = cells.kind !== "text";
  const all = once(() => (numeric ? unpackNumbers(cells) : unpackTexts(cells)));
  return { name, numeric, order, at: (row) => all()[row] };
}

/** The place of each number below `count` among `members`, or -1. @param {Numbers} members */
export function placesOf(members, /** @type {number} */ count) {
  const places = new Int32Array(count).fill(-1);
  for (let place = 0; place < members.length; place++) places[members[place]] = place;
  return places;
}
