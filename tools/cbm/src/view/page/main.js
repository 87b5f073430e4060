// Fills the page from the scene, and answers the pointer and the pickers.
// Names come from the user's files: they reach the page only as text nodes, never as markup.

import { Chart } from "./chart.js";
import { firstRoutes, peakOf, project, routeThrough } from "./paths.js";
import { element, grouped, lastUpTo, scene } from "./scene.js";
/** @import { Bank, Item } from "./scene.js" */
/** @import { Route } from "./paths.js" */

const LISTED_PATHS = 32;
const LISTED_HOLES = 3;
const ROWS_AT_ONCE = 100;

const canvas = /** @type {HTMLCanvasElement} */ (element("chart"));
const functions = /** @type {HTMLSelectElement} */ (element("function"));
const paths = /** @type {HTMLSelectElement} */ (element("path"));
const tip = element("tip");

/** @type {Chart} */
let chart;
/** @type {(Route | null)[]} What each option of the path picker stands for. */
let routes = [];

/**
 * @param {string} tag
 * @param {(string | Node)[]} children
 */
function make(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

/**
 * @param {HTMLElement} body
 * @param {string[][]} rows
 */
function appendRows(body, rows) {
  for (const row of rows.slice(0, ROWS_AT_ONCE)) {
    body.append(make("tr", ...row.map((cell) => make("td", cell))));
  }
  if (rows.length <= ROWS_AT_ONCE) return;
  const more = make(
    "tr",
    make("td", make("button", `${grouped(rows.length - ROWS_AT_ONCE)} more`)),
  );
  more.onclick = () => {
    more.remove();
    appendRows(body, rows.slice(ROWS_AT_ONCE));
  };
  body.append(more);
}

/** @param {Item} item */
const label = (item) => `${item.name} ${item.location}`.trim();

function draw() {
  chart.draw();
  const [steps, bytes] = [chart.time.shown.map(chart.view.step), chart.address.shown];
  const top = Math.min(bytes[1], chart.view.panel.arena_bytes);
  element("range").textContent = `steps ${steps.map(grouped).join(" to ")}, ` +
    `bytes ${grouped(bytes[0])} to ${grouped(top)}`;
}

function showPath() {
  const view = project(scene.panels[functions.selectedIndex], routes[paths.selectedIndex]);
  chart = new Chart(canvas, view);
  const [time, bytes] = view.peak;
  const live = view.rects.filter((rect) => rect.start <= time && time < rect.end);
  element("peak-title").textContent = `Live at the peak: ${grouped(bytes)} bytes ` +
    `at step ${grouped(view.step(time))}`;
  element("hole-key").hidden = view.holes.length === 0;
  element("peak").replaceChildren();
  appendRows(
    element("peak"),
    live.sort((a, b) => b.bytes - a.bytes).map(({ item, offset }) => {
      return [grouped(scene.items[item].size), grouped(offset), label(scene.items[item])];
    }),
  );
  draw();
}

function showFunction() {
  const { blocks, live } = scene.panels[functions.selectedIndex];
  routes = [null];
  paths.replaceChildren(make("option", "All blocks"));
  if (blocks.length > 1) {
    const peak = lastUpTo(blocks, (block) => block.start, peakOf(live)[0]);
    const listed = firstRoutes(blocks, LISTED_PATHS);
    routes.push(routeThrough(blocks, peak), ...listed);
    paths.append(make("option", "Through the peak"));
    paths.append(...listed.map((_, index) => make("option", `Path ${index + 1}`)));
  }
  element("path-picker").hidden = element("strip-hint").hidden = blocks.length < 2;
  showPath();
}

/**
 * Shows a route picked on the strip, under an option of its own at the end of the picker.
 * @param {Route} route
 */
function showPicked(route) {
  if (paths.lastElementChild?.id !== "picked") {
    paths.appendChild(make("option", "Picked by clicking")).id = "picked";
  }
  paths.selectedIndex = paths.length - 1;
  routes[paths.selectedIndex] = route;
  showPath();
}

/** @param {MouseEvent} event */
function pointer(event) {
  const box = canvas.getBoundingClientRect();
  return /** @type {const} */ ([event.clientX - box.left, event.clientY - box.top]);
}

/** @param {MouseEvent} event */
function describe(event) {
  const { now, rect, block } = chart.pick(...pointer(event));
  const { view } = chart;
  if (block) return [`Block ${block.index}`, block.edge && `takes edge ${block.edge}`];
  if (now === undefined) return [];
  const live = view.live[lastUpTo(view.live, (step) => step[0], now)]?.[1] ?? 0;
  const moment = `${grouped(live)} bytes live at step ${grouped(view.step(now))}`;
  if (!rect) return [moment];
  const item = scene.items[rect.item];
  const move = view.moves.find((move) => move.item === rect.item && move.time === rect.start);
  const holes = view.holes.filter((hole) => hole.item === rect.item);
  /** @param {{start: number, end: number}} range */
  const steps = ({ start, end }) =>
    `${grouped(view.step(start))} to ${grouped(view.step(end - 1))}`;
  return [
    label(item),
    `${grouped(item.size)} bytes at offset ${grouped(rect.offset)}${item.pinned ? ", pinned" : ""}`,
    `steps ${steps(rect)}`,
    holes.length > 0 && `dead in steps ${holes.slice(0, LISTED_HOLES).map(steps).join(", ")}` +
      (holes.length > LISTED_HOLES ? " and more" : ""),
    move && `moved here from offset ${grouped(move.from)}`,
    item.callee && "click to open the callee",
    moment,
  ];
}

/** @param {MouseEvent} event */
function hover(event) {
  tip.textContent = describe(event).filter(Boolean).join("\n");
  tip.hidden = !tip.textContent;
  const { clientX: x, clientY: y } = event;
  tip.style.left = `${x < innerWidth / 2 ? x + 14 : x - 14 - tip.offsetWidth}px`;
  tip.style.top = `${Math.min(y + 14, innerHeight - tip.offsetHeight)}px`;
}

/** @param {MouseEvent} event */
function click(event) {
  const { rect, block } = chart.pick(...pointer(event));
  const { blocks, arena } = chart.view.panel;
  const route = routes[paths.selectedIndex];
  if (block && !route) showPicked(routeThrough(blocks, block.index));
  if (block?.edge && route) {
    const edge = ((route.get(block.index) ?? 0) + 1) % blocks[block.index].successors.length;
    showPicked(new Map(route).set(block.index, edge));
  }
  const callee = rect && scene.items[rect.item].callee;
  const index = scene.panels.findIndex((to) => to.function === callee && to.arena === arena);
  if (index >= 0) {
    functions.selectedIndex = index;
    showFunction();
  }
  hover(event);
}

function listenToPointer() {
  /** @type {readonly [number, number] | null} Where the pointer last was, while it is down. */
  let held = null;
  let travelled = 0;
  canvas.onpointerdown = (event) => {
    [held, travelled] = [pointer(event), 0];
  };
  canvas.onpointerup = (event) => {
    if (held && travelled < 4) click(event);
    held = null;
  };
  canvas.onpointerleave = () => {
    [held, tip.hidden] = [null, true];
  };
  canvas.onpointermove = (event) => {
    if (held) {
      const [x, y] = pointer(event);
      travelled += Math.hypot(x - held[0], y - held[1]);
      chart.time.change(1, held[0], x);
      chart.address.change(1, held[1], y);
      held = [x, y];
      draw();
    }
    hover(event);
  };
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    const [x, y] = pointer(event);
    // Browsers turn the wheel sideways while Shift is down, and some count lines.
    const factor = 2 ** (-(event.deltaY || event.deltaX) / (event.deltaMode ? 8 : 240));
    if (!event.altKey) chart.time.change(factor, x, x);
    if (!event.shiftKey) chart.address.change(factor, y, y);
    draw();
    hover(event);
  }, { passive: false });
}

/** @param {number} factor */
function zoomOnCentre(factor) {
  for (const axis of [chart.time, chart.address]) {
    const centre = (axis.pixels[0] + axis.pixels[1]) / 2;
    axis.change(factor, centre, centre);
  }
  draw();
}

/**
 * Its button opens the bank's map: that of the function on show, if it uses the bank.
 * @param {Bank} bank
 * @param {number} index
 */
function bankRow(bank, index) {
  const button = /** @type {HTMLButtonElement} */ (make("button", bank.name));
  const panels = scene.panels.filter((panel) => panel.bank === index);
  button.disabled = panels.length === 0;
  button.onclick = () => {
    const same = panels.find((panel) => panel.function === chart.view.panel.function);
    functions.selectedIndex = scene.panels.indexOf(same ?? panels[0]);
    showFunction();
  };
  const cells = [
    button,
    Object.assign(make("meter"), { max: Math.max(bank.capacity, 1), value: bank.bytes }),
    `${grouped(bank.bytes)} of ${grouped(bank.capacity)}`,
    grouped(bank.max_live_bytes),
    bank.buffers === null ? "" : grouped(bank.buffers),
  ];
  return make("tr", ...cells.map((cell) => make("td", cell)));
}

for (const [name, value] of scene.facts) {
  element("facts").append(make("div", make("dt", name), make("dd", value)));
}
element("banks").append(...scene.banks.map(bankRow));
element("bank-table").hidden = scene.banks.length === 0;
appendRows(element("skipped"), scene.skipped.map(({ location, reason }) => [location, reason]));
element("heap").hidden = scene.skipped.length === 0;
element("map").hidden = scene.panels.length === 0;
element("empty").hidden = scene.panels.length > 0;
if (scene.panels.length > 0) {
  for (const panel of scene.panels) functions.append(make("option", panel.title));
  functions.onchange = showFunction;
  paths.onchange = showPath;
  element("zoom-in").onclick = () => zoomOnCentre(2);
  element("zoom-out").onclick = () => zoomOnCentre(1 / 2);
  element("zoom-reset").onclick = () => {
    chart.showAll();
    draw();
  };
  addEventListener("resize", draw);
  // Under a model's layers the map is folded away, and the canvas has no size until it is opened.
  addEventListener("toggle", draw, { capture: true });
  listenToPointer();
  showFunction();
}
