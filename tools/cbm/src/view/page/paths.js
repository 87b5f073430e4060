// Paths through a function's blocks, and a panel cut down to one path.

import { lastUpTo } from "./scene.js";
/** @import { Block, Move, Panel, Rect } from "./scene.js" */

/**
 * A route says, for some blocks, which successor to take; the others take their first.
 * @typedef {Map<number, number>} Route
 * A shown block: `start` and `end` are in the time of the view, `steps` in that of the function.
 * @typedef {{index: number, start: number, end: number, steps: number, edge: string}} Shown
 * @typedef {{
 *   panel: Panel, span: number[], blocks: Shown[], rects: Rect[], holes: Rect[], moves: Move[],
 *   live: number[][], peak: number[], step: (time: number) => number,
 * }} View
 */

/**
 * The blocks on `route`, in the order they run. A loop is taken once: from its back edge the walk
 * goes on to the nearest block that it has not seen.
 * @param {Block[]} blocks
 * @param {Route} route
 */
function walk(blocks, route) {
  /** @type {Set<number>} */
  const seen = new Set();
  /** @type {number | undefined} */
  let next = 0;
  while (next !== undefined) {
    seen.add(next);
    /** @type {number[]} */
    const edge = blocks[next].successors.slice(route.get(next) ?? 0).slice(0, 1);
    const around = new Set(edge);
    next = undefined;
    for (const index of around) {
      if (!seen.has(index)) {
        next = index;
        break;
      }
      for (const successor of blocks[index].successors) around.add(successor);
    }
  }
  return [...seen];
}

/**
 * The first `most` routes, found as an odometer counts: the last branch turns first.
 * @param {Block[]} blocks
 * @param {number} most
 */
export function firstRoutes(blocks, most) {
  /** @type {Route[]} */
  const routes = [new Map()];
  while (routes.length < most) {
    const route = routes[routes.length - 1];
    const path = walk(blocks, route);
    /** @param {number} index */
    const taken = (index) => route.get(index) ?? 0;
    const turn = path.findLastIndex((index) => taken(index) + 1 < blocks[index].successors.length);
    if (turn < 0) break;
    const next = new Map(path.slice(0, turn).filter(taken).map((index) => [index, taken(index)]));
    routes.push(next.set(path[turn], taken(path[turn]) + 1));
  }
  return routes;
}

/**
 * A route from the entry through block `target`.
 * @param {Block[]} blocks
 * @param {number} target
 */
export function routeThrough(blocks, target) {
  /** @type {Map<number, number[]>} The edge by which each block was first reached. */
  const reached = new Map([[0, []]]);
  for (const index of reached.keys()) {
    blocks[index].successors.forEach((successor, edge) => {
      if (!reached.has(successor)) reached.set(successor, [index, edge]);
    });
  }
  /** @type {Route} */
  const route = new Map();
  for (let edge = reached.get(target); edge?.length; edge = reached.get(edge[0])) {
    route.set(edge[0], edge[1]);
  }
  return route;
}

/**
 * The first of the highest steps of a live-bytes line.
 * @param {number[][]} live
 */
export const peakOf = (live) => live.reduce((a, b) => (b[1] > a[1] ? b : a), [0, 0]);

/**
 * `panel` along `route`, or with all its blocks. Blocks keep their time order, and those off the
 * route shrink to nothing, so a rectangle stays one rectangle.
 * @param {Panel} panel
 * @param {Route | null} route
 * @returns {View}
 */
export function project(panel, route) {
  const indices = route ? walk(panel.blocks, route).sort((a, b) => a - b) : panel.blocks.keys();
  let length = 0;
  const blocks = Array.from(indices, (index) => {
    const { start: steps, end, successors } = panel.blocks[index];
    const start = route ? length : steps;
    length = start + end - steps;
    const branches = route && successors.length > 1;
    const edge = branches ? `${(route.get(index) ?? 0) + 1}/${successors.length}` : "";
    return { index, start, end: length, steps, edge };
  });
  if (!route) return { ...panel, panel, blocks, peak: peakOf(panel.live), step: (time) => time };

  /** @param {number} step */
  const shown = (step) => {
    const block = blocks[lastUpTo(blocks, (block) => block.steps, step)];
    return block ? Math.min(block.start + step - block.steps, block.end) : 0;
  };
  const live = panel.live.map(([step, bytes]) => [shown(step), bytes])
    .filter(([time], index, all) => time !== all[index + 1]?.[0]);
  const rects = panel.rects
    .map((rect) => ({ ...rect, start: shown(rect.start), end: shown(rect.end) }))
    .filter((rect) => rect.start < rect.end);
  // A buffer that comes back only on another path has no hole on this one.
  const holes = rects.slice(1).flatMap((after, index) => {
    const { item, end } = rects[index];
    return item === after.item && end < after.start
      ? [{ ...after, start: end, end: after.start }]
      : [];
  });
  return {
    panel,
    span: [0, length],
    blocks,
    rects,
    holes,
    moves: panel.moves.filter((move) => shown(move.time) < shown(move.time + 1))
      .map((move) => ({ ...move, time: shown(move.time) })),
    live,
    peak: peakOf(live),
    step: (time) => {
      const block = blocks[Math.max(0, lastUpTo(blocks, (block) => block.start, time))];
      return block.steps + time - block.start;
    },
  };
}
