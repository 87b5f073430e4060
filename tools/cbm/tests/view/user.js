// What a user does on the page. browser.rs appends this file and one scenario to a page, and reads
// what the scenario said from the dumped document.

const surface = /** @type {HTMLCanvasElement} */ (document.querySelector("canvas"));

/** @param {string} selector */
const find = (selector) => /** @type {HTMLElement} */ (document.querySelector(selector));

/**
 * A point of the canvas, given in fractions of its width and, upwards, of its height.
 * @param {number} x
 * @param {number} y
 */
function at(x, y) {
  const box = surface.getBoundingClientRect();
  return { clientX: box.left + x * box.width, clientY: box.bottom - y * box.height };
}

/**
 * @param {string} kind
 * @param {number[]} point
 */
const point = (kind, [x, y]) => surface.dispatchEvent(new PointerEvent(kind, at(x, y)));

export const user = {
  /** @param {unknown} value */
  say(value) {
    const bytes = new TextEncoder().encode(String(value));
    document.body.appendChild(document.createElement("samp")).append(bytes.join(" "));
  },
  /** @param {string} selector */
  read(selector) {
    const found = [...document.querySelectorAll(selector)];
    user.say(found.map((element) => element.textContent).join("|"));
  },
  /** @param {number[]} place */
  hover(place) {
    point("pointermove", place);
    user.read("#tip:not([hidden])");
  },
  /** @param {number[]} place */
  colour([x, y]) {
    const [column, row] = [x * surface.width, (1 - y) * surface.height];
    user.say(surface.getContext("2d")?.getImageData(column, row, 1, 1).data);
  },
  /**
   * A click, if the two places are the same.
   * @param {number[]} from
   * @param {number[]} to
   */
  drag(from, to = from) {
    point("pointerdown", from);
    point("pointermove", to);
    point("pointerup", to);
  },
  /**
   * @param {number[]} place
   * @param {WheelEventInit} turn
   */
  wheel([x, y], turn) {
    surface.dispatchEvent(new WheelEvent("wheel", { ...at(x, y), ...turn }));
  },
  /** @param {string} selector */
  press: (selector) => find(selector).click(),
  /**
   * @param {string} selector
   * @param {string} option
   */
  choose(selector, option) {
    /** @type {HTMLSelectElement} */ (find(selector)).value = option;
    find(selector).dispatchEvent(new Event("change"));
  },
};
