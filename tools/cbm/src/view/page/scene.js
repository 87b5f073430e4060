// The data of scene.rs, as the page gets it.

/**
 * @typedef {{name: string, location: string, size: number, pinned?: true, callee?: string}} Item
 * @typedef {{start: number, end: number, successors: number[]}} Block
 * @typedef {{item: number, start: number, end: number, offset: number, bytes: number}} Rect
 * @typedef {{item: number, time: number, from: number, to: number}} Move
 * @typedef {{
 *   function: string, title: string, arena: number, bank: number | null, arena_bytes: number,
 *   max_live_bytes: number, top: number, span: number[], blocks: Block[], rects: Rect[],
 *   holes: Rect[], moves: Move[], live: number[][],
 * }} Panel
 * @typedef {{
 *   name: string, capacity: number, bytes: number, max_live_bytes: number, buffers: number | null,
 * }} Bank
 * @typedef {{
 *   facts: string[][], banks: Bank[], items: Item[], panels: Panel[],
 *   skipped: {location: string, reason: string}[],
 * }} Scene
 */

/** @param {string} id */
export const element = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @type {[Scene, string[]]} */
export const [scene, palette] = JSON.parse(element("scene").textContent);

export const grouped = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 }).format;

/**
 * The index of the last of `sorted` whose key is at most `value`, or -1.
 * @template T
 * @param {T[]} sorted
 * @param {(entry: T) => number} key
 * @param {number} value
 */
export function lastUpTo(sorted, key, value) {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (key(sorted[middle]) <= value) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}
