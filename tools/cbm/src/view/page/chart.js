// Draws a view on a canvas, and maps between its pixels and times and addresses.

import { grouped, lastUpTo, palette, scene } from "./scene.js";
/** @import { Rect } from "./scene.js" */
/** @import { View } from "./paths.js" */

const INK = "#1f2933";
const MUTED = "#52606d";
const STRIP = 20;

/** A range of times or addresses, laid on a range of pixels. */
class Axis {
  whole = [0, 1];
  shown = [0, 1];
  pixels = [0, 1];

  /** @param {number} value */
  pixel(value) {
    const { shown, pixels } = this;
    return pixels[0] + (value - shown[0]) * (pixels[1] - pixels[0]) / (shown[1] - shown[0]);
  }

  /** @param {number} pixel */
  value(pixel) {
    const { shown, pixels } = this;
    return shown[0] + (pixel - pixels[0]) * (shown[1] - shown[0]) / (pixels[1] - pixels[0]);
  }

  /**
   * Magnifies by `factor` and brings the value at pixel `from` to pixel `to`, within the whole.
   * @param {number} factor
   * @param {number} from
   * @param {number} to
   */
  change(factor, from, to) {
    const { whole, shown, pixels } = this;
    const length = Math.min(whole[1] - whole[0], Math.max(4, (shown[1] - shown[0]) / factor));
    const wanted = this.value(from) - length * (to - pixels[0]) / (pixels[1] - pixels[0]);
    const low = Math.max(whole[0], Math.min(whole[1] - length, wanted));
    this.shown = [low, low + length];
  }

  /**
   * Round values at least `spacing` pixels apart.
   * @param {number} spacing
   */
  ticks(spacing) {
    const [low, high] = this.shown;
    const least = Math.max(1, (high - low) * spacing / Math.abs(this.pixels[1] - this.pixels[0]));
    const power = 10 ** Math.floor(Math.log10(least));
    const gap = power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
    const first = Math.ceil(low / gap);
    return Array.from({ length: Math.floor(high / gap) - first + 1 }, (_, n) => (first + n) * gap);
  }
}

export class Chart {
  time = new Axis();
  address = new Axis();

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {View} view
   */
  constructor(canvas, view) {
    this.canvas = canvas;
    this.pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    this.view = view;
    this.hasStrip = view.panel.blocks.length > 1;
    // Changing the fill for each rectangle would cost more than drawing it.
    /** @type {Map<string, Rect[]>} */
    this.byFill = new Map();
    for (const rect of view.rects) {
      const fill = scene.items[rect.item].callee ? "#cbd2d9" : palette[rect.item % palette.length];
      if (!this.byFill.has(fill)) this.byFill.set(fill, []);
      this.byFill.get(fill)?.push(rect);
    }
    this.time.whole = [view.span[0], Math.max(view.span[1], view.span[0] + 1)];
    this.address.whole = [0, Math.max(view.panel.top, 1) * 1.06];
    this.showAll();
  }

  showAll() {
    for (const axis of [this.time, this.address]) axis.shown = axis.whole;
  }

  /**
   * What is under a pixel: a block of the strip, or a step of the plot and perhaps a rectangle.
   * @param {number} x
   * @param {number} y
   */
  pick(x, y) {
    const { time, address, view } = this;
    if (x < time.pixels[0] || x > time.pixels[1] || y < address.pixels[1]) return {};
    const now = time.value(x);
    if (y > address.pixels[0]) {
      const inStrip = this.hasStrip && y < address.pixels[0] + 4 + STRIP;
      return inStrip ? { block: view.blocks[lastUpTo(view.blocks, (b) => b.start, now)] } : {};
    }
    // A rectangle thinner than the pointer is found from two pixels away.
    let [rect, nearest] = [/** @type {Rect | undefined} */ (undefined), 2];
    for (const each of view.rects) {
      const distance = Math.max(
        time.pixel(each.start) - x,
        x - time.pixel(each.end),
        address.pixel(each.offset + each.bytes) - y,
        y - address.pixel(each.offset),
      );
      if (distance < nearest) [rect, nearest] = [each, distance];
    }
    return { now: Math.floor(now), rect };
  }

  draw() {
    const { canvas, pen, time, address } = this;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    canvas.width = width * devicePixelRatio;
    canvas.height = height * devicePixelRatio;
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = "12px system-ui, sans-serif";
    pen.textBaseline = "middle";
    const left = Math.max(48, pen.measureText(grouped(address.whole[1])).width + 12);
    time.pixels = [left, Math.max(left + 1, width - 24)];
    address.pixels = [height - 22 - (this.hasStrip ? STRIP + 4 : 0), 20];
    this.drawAxes(height);
    this.clipped(address.pixels[1], address.pixels[0], () => {
      this.drawBuffers();
      this.drawHoles();
      this.drawLive();
      this.drawMarks();
    });
    if (this.hasStrip) this.clipped(address.pixels[0], height, () => this.drawStrip());
  }

  /**
   * @param {number} top
   * @param {number} bottom
   * @param {() => void} draw
   */
  clipped(top, bottom, draw) {
    const { pen, time: { pixels } } = this;
    pen.save();
    pen.beginPath();
    pen.rect(pixels[0], top, pixels[1] - pixels[0], bottom - top);
    pen.clip();
    draw();
    pen.restore();
  }

  /** @param {number} height */
  drawAxes(height) {
    const { pen, time, address } = this;
    const [left, right] = time.pixels;
    pen.textAlign = "right";
    for (const tick of address.ticks(44)) {
      pen.fillStyle = "#e4e7eb";
      pen.fillRect(left, Math.round(address.pixel(tick)), right - left, 1);
      pen.fillStyle = MUTED;
      pen.fillText(grouped(tick), left - 8, address.pixel(tick));
    }
    pen.fillText("bytes", left - 8, 7);
    pen.fillText("step", left - 16, height - 9);
    pen.textAlign = "center";
    for (const tick of time.ticks(90)) {
      pen.fillText(grouped(this.view.step(tick)), time.pixel(tick), height - 9);
    }
  }

  drawBuffers() {
    const { pen, time, address } = this;
    const [[left, right], [bottom, top]] = [time.pixels, address.pixels];
    pen.strokeStyle = "#1f293355";
    for (const [fill, rects] of this.byFill) {
      pen.fillStyle = fill;
      for (const rect of rects) {
        const x = Math.max(left - 1, time.pixel(rect.start));
        const y = Math.max(top - 1, address.pixel(rect.offset + rect.bytes));
        const width = Math.min(right + 1, time.pixel(rect.end)) - x;
        const height = Math.min(bottom + 1, address.pixel(rect.offset)) - y;
        if (width <= 0 || height <= 0) continue;
        pen.fillRect(x, y, Math.max(width, 1), Math.max(height, 1));
        if (width > 6 && height > 6) pen.strokeRect(x, y, width, height);
        if (width < 20 || height < 14) continue;
        const item = scene.items[rect.item];
        const label = item.name || grouped(item.size);
        if (pen.measureText(label).width + 4 > width) continue;
        pen.fillStyle = INK;
        pen.fillText(label, x + width / 2, y + height / 2);
        pen.fillStyle = fill;
      }
    }
  }

  /** A dotted line leads across each hole to where the buffer comes back, under any label. */
  drawHoles() {
    const { pen, time, address } = this;
    const [left, right] = time.pixels;
    pen.beginPath();
    for (const { start, end, offset, bytes } of this.view.holes) {
      const [from, to] = [Math.max(left, time.pixel(start)), Math.min(right, time.pixel(end))];
      // Lines across buffers thinner than themselves would hide the map.
      if (to - from < 4 || address.pixel(offset) - address.pixel(offset + bytes) < 4) continue;
      const y = address.pixel(offset + bytes / 4);
      pen.moveTo(from, y);
      pen.lineTo(to, y);
    }
    pen.strokeStyle = MUTED;
    pen.lineWidth = 2;
    pen.setLineDash([2, 3]);
    pen.stroke();
  }

  /** Each column of pixels shows its highest step, so that a dense line hides nothing under it. */
  drawLive() {
    const { pen, time, address, view: { live } } = this;
    const [left, right] = time.pixels;
    let next = lastUpTo(live, (step) => step[0], time.shown[0]) + 1;
    let last = address.pixel(live[next - 1]?.[1] ?? 0);
    pen.fillStyle = INK;
    for (let x = left; x < right; x++) {
      let most = live[next - 1]?.[1] ?? 0;
      for (; next < live.length && time.pixel(live[next][0]) < x + 1; next++) {
        most = Math.max(most, live[next][1]);
      }
      const y = address.pixel(most);
      pen.fillRect(x, Math.min(y, last) - 0.75, 1, Math.abs(y - last) + 1.5);
      last = y;
    }
  }

  drawMarks() {
    const { pen, time, address, view } = this;
    const [[left, right], [bottom, top]] = [time.pixels, address.pixels];
    pen.fillStyle = "#6b21a8";
    for (const move of view.moves) {
      const x = time.pixel(move.time);
      if (x < left || x > right) continue;
      const half = scene.items[move.item].size / 2;
      const [from, to] = [address.pixel(move.from + half), address.pixel(move.to + half)];
      pen.fillRect(x - 1, from, 2, to - from);
      if (Math.abs(to - from) < 8) continue;
      const base = to + Math.sign(from - to) * 8;
      pen.fill(new Path2D(`M${x} ${to}L${x - 5} ${base}h10z`));
    }
    pen.lineWidth = 1.5;
    pen.strokeStyle = INK;
    pen.setLineDash([2, 3]);
    pen.stroke(new Path2D(`M${time.pixel(view.peak[0] + 0.5)} ${top}V${bottom}`));
    const y = address.pixel(view.panel.max_live_bytes);
    pen.strokeStyle = pen.fillStyle = "#cf1124";
    pen.setLineDash([6, 4]);
    pen.stroke(new Path2D(`M${left} ${y}H${right}`));
    pen.textAlign = "right";
    pen.fillText(`MaxLive ${grouped(view.panel.max_live_bytes)}`, right, y - 9);
  }

  drawStrip() {
    const { pen, time, address, view } = this;
    const [[left, right], y] = [time.pixels, address.pixels[0] + 4];
    view.blocks.forEach((block, position) => {
      const x = Math.max(left, time.pixel(block.start));
      const width = Math.min(right, time.pixel(block.end)) - x;
      if (width <= 0) return;
      pen.fillStyle = block.edge ? MUTED : position % 2 ? "#cbd2d9" : "#e4e7eb";
      pen.fillRect(x, y, width > 4 ? width - 1 : width, STRIP);
      const label = block.edge || `b${block.index}`;
      pen.fillStyle = block.edge ? "white" : INK;
      if (width > 7 * label.length + 2) pen.fillText(label, x + width / 2, y + STRIP / 2);
    });
  }
}
