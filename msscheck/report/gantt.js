"use strict";
// Draws each chart of the page on a canvas. Names reach the page only as text, never as markup.

const AXIS_HEIGHT = 24;
const TALLEST_CANVAS = 12000;
const SHORTEST_VIEW = 0.01;
const HANDLING = new Set(["load", "unload", "swap"]);
const WAITS = new Set(["wait before", "wait inside", "virtual wait"]);

const seconds = (time) => `${Number(time.toFixed(3))} s`;

// A name without what people type in several ways: its case, separators and leading zeros.
const bare = (name) => name.normalize("NFKC").toLowerCase()
  .replace(/(?<!\d)0+(?=\d)/g, "").replace(/[^\p{L}\p{N}]+/gu, " ").replace(/(?<!\d) | (?!\d)/g, "");

function element(tag, text) {
  return Object.assign(document.createElement(tag), { textContent: text });
}

class Gantt {
  constructor(root) {
    this.part = (selector) => root.querySelector(selector);
    this.data = JSON.parse(this.part("script").textContent);
    this.canvas = this.part("canvas");
    this.pen = this.canvas.getContext("2d");
    this.stepNames = new Map(this.data.steps);
    this.rows = this.data.rows.map(({ bars }, row) =>
      bars.map(([kind, start, end, wafer, step, slack]) => (
        { row, kind: this.data.kinds[kind], start, end, wafer, step, slack })));
    const bars = this.rows.flat();
    const actions = bars.filter((bar) => bar.kind === "load" || bar.kind === "unload");
    this.first = actions.reduce((time, bar) => Math.min(time, bar.start), Infinity);
    // A breach may come after the last action, as when a log ends with a wafer in its module.
    const ends = [...actions.map((bar) => bar.end), ...this.data.breaches.map(([, time]) => time)];
    this.last = ends.reduce((one, two) => Math.max(one, two), -Infinity);
    this.longestAction = actions.reduce((time, bar) => Math.max(time, bar.end - bar.start), 1);
    this.rowHeight = Math.min(28, TALLEST_CANVAS / this.rows.length);
    this.selected = null;
    this.path = [];
    this.breach = -1;
    this.pointer = null;
    this.matches = [];
    this.writeLegend(bars);
    this.listen();
    this.show(...this.data.view);
    new ResizeObserver(() => this.resize()).observe(root);
  }

  // Geometry

  x(time) {
    return this.left + ((time - this.from) / (this.to - this.from)) * (this.width - this.left);
  }

  timeAt(x) {
    return this.from + ((x - this.left) / (this.width - this.left)) * (this.to - this.from);
  }

  y(row) {
    return AXIS_HEIGHT + (row + 0.5) * this.rowHeight;
  }

  resize() {
    this.width = this.canvas.parentElement.clientWidth;
    this.height = AXIS_HEIGHT + this.rows.length * this.rowHeight + 4;
    const scale = Math.min(window.devicePixelRatio, 16000 / this.height);
    this.canvas.width = this.width * scale;
    this.canvas.height = this.height * scale;
    this.canvas.style.height = `${this.height}px`;
    this.pen.scale(scale, scale);
    this.pen.font = "12px system-ui, sans-serif";
    this.pen.textBaseline = "middle";
    const widths = this.data.rows.map(({ name }) => this.pen.measureText(name).width);
    this.left = Math.min(Math.max(...widths) + 14, this.width / 3);
    this.draw();
  }

  show(from, to) {
    const margin = Math.max(this.last - this.first, SHORTEST_VIEW) / 100;
    const [earliest, latest] = [
      Math.min(this.first, this.data.view[0], this.data.replan?.[0] ?? Infinity) - margin,
      this.last + margin,
    ];
    const length = Math.min(Math.max(to - from, SHORTEST_VIEW), latest - earliest);
    this.from = Math.max(earliest, Math.min(from, latest - length));
    this.to = this.from + length;
    // A short view may lie wholly in the margin.
    const inside = (time) => seconds(Math.min(Math.max(time, this.first), this.last));
    this.part("output").textContent =
      `${inside(this.from)} to ${inside(this.to)}, of ${seconds(this.last)}`;
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(() => this.draw());
  }

  zoom(factor, pivot = (this.from + this.to) / 2) {
    if (factor < 1 && this.to - this.from <= SHORTEST_VIEW * 1.01) return;
    this.show(pivot - (pivot - this.from) * factor, pivot + (this.to - pivot) * factor);
  }

  pan(time) {
    this.show(this.from + time, this.to + time);
  }

  // Drawing

  draw() {
    if (!this.width) return;
    const pen = this.pen;
    pen.clearRect(0, 0, this.width, this.height);
    this.drawPast();
    this.drawAxis();
    this.drawSubcycles();
    this.rows.forEach((bars) => this.drawRow(bars));
    pen.globalAlpha = 1;
    this.drawPath();
    this.drawDue();
    this.drawReplan();
    this.drawBreaches();
    pen.clearRect(0, 0, this.left, this.height);
    pen.fillStyle = "#111";
    pen.textAlign = "right";
    const every = Math.ceil(13 / this.rowHeight);
    this.data.rows.forEach(({ name }, row) => {
      if (row % every === 0) pen.fillText(name, this.left - 8, this.y(row), this.left - 10);
    });
    this.showTip();
  }

  line(colour, width, points) {
    this.pen.strokeStyle = colour;
    this.pen.lineWidth = width;
    this.pen.beginPath();
    points.forEach(([x, y]) => this.pen.lineTo(x, y));
    this.pen.stroke();
  }

  drawPast() {
    if (!this.data.replan) return;
    const [now, colour] = this.data.replan;
    this.pen.fillStyle = colour;
    this.pen.fillRect(0, 0, Math.max(0, Math.min(this.x(now), this.width)), this.height);
  }

  drawDue() {
    for (const [row, time, text] of this.data.due) {
      const [x, y] = [this.x(time), this.y(row)];
      this.pen.fillStyle = this.data.dueColour;
      this.line("#fff", 2, [[x - 7, y - 12], [x + 7, y - 12], [x, y], [x - 7, y - 12]]);
      this.pen.fill();
      this.pen.textAlign = "left";
      if (this.rowHeight > 20) this.pen.fillText(text, x + 9, y - 13);
    }
  }

  // Nothing if no replan is in view.
  replanFlag() {
    const now = this.data.replan?.[0];
    if (now === undefined || now < this.from || now > this.to) return undefined;
    return this.flag(`replan at ${seconds(now)}`, this.x(now), 0);
  }

  drawReplan() {
    const flag = this.replanFlag();
    if (!flag) return;
    const [pen, x] = [this.pen, flag.x];
    this.line("#111", 1.5, [[x, 0], [x, this.height]]);
    this.drawFlag(flag, 10, "#111", "#fff");
    for (const [row, , text] of this.data.givenUp) {
      const y = this.y(row);
      pen.fillStyle = this.data.givenUpColour;
      this.line("#111", 2, [[x - 8, y], [x, y - 8], [x + 8, y], [x, y + 8], [x - 8, y]]);
      pen.fill();
      this.drawFlag(this.flag(text, x, -10), y, this.data.givenUpColour, "#111");
    }
  }

  // A label beside x: to the left if `gap` is negative, and on the other side if it has no room.
  flag(text, x, gap) {
    const width = this.pen.measureText(text).width + 8;
    const [before, after] = [x - Math.abs(gap) - width, x + Math.abs(gap)];
    const left = before >= this.left && (gap < 0 || after + width > this.width) ? before : after;
    return { text, x, left, width };
  }

  drawFlag({ text, left, width }, y, paint, ink) {
    this.pen.fillStyle = paint;
    this.pen.fillRect(left, y - 8, width, 16);
    this.pen.fillStyle = ink;
    this.pen.textAlign = "left";
    this.pen.fillText(text, left + 4, y);
  }

  drawAxis() {
    const wanted = ((this.to - this.from) * 100) / (this.width - this.left);
    const decade = 10 ** Math.floor(Math.log10(wanted));
    const step = decade * [1, 2, 5, 10].find((factor) => decade * factor >= wanted);
    const flag = this.replanFlag();
    this.pen.fillStyle = "#555";
    this.pen.textAlign = "left";
    for (let count = 0; count <= (this.to - this.from) / step; count++) {
      const time = (Math.ceil(this.from / step) + count) * step;
      this.line("#e8e8e8", 1, [[this.x(time), 4], [this.x(time), this.height]]);
      const [label, left] = [seconds(time), this.x(time) + 3];
      const right = left + this.pen.measureText(label).width;
      const isCovered = flag && left < flag.left + flag.width + 2 && right > flag.left - 2;
      if (right <= this.width && !isCovered) this.pen.fillText(label, left, 10);
    }
    for (const row of this.data.firstRows) {
      this.line("#bbb", 1, [[this.left, this.y(row - 0.5)], [this.width, this.y(row - 0.5)]]);
    }
  }

  drawSubcycles() {
    for (const { kind, start, end } of this.rows.at(-1)) {
      const x = this.x(start);
      if (kind !== "subcycle" || x < this.left || x > this.width || this.x(end) - x < 8) continue;
      this.line(this.data.subcycleColour, 1, [[x, AXIS_HEIGHT], [x, this.height]]);
    }
  }

  drawRow(bars) {
    // Bars come by kind and then by time. Of those within one pixel, the first stands for all.
    let [kind, painted] = ["", 0];
    // From afar, loads, unloads and short waits would only wash out the other bars, if the row has any.
    const isFar = this.x(this.from + this.longestAction) - this.left < 0.5
      && !HANDLING.has(bars[0]?.kind);
    for (const bar of bars) {
      if (bar.end < this.from || bar.start > this.to) continue;
      const [left, right] = [this.x(bar.start), this.x(bar.end)];
      const isLit = bar.wafer === this.selected;
      const isSpeck = isFar && (HANDLING.has(bar.kind) || (WAITS.has(bar.kind) && right - left < 1));
      if (!isLit && (isSpeck || (bar.kind === kind && right < painted + 1))) continue;
      [kind, painted] = [bar.kind, Math.max(right, left + 1)];
      this.pen.globalAlpha = this.selected === null || isLit ? 1 : 0.2;
      const [start, end] = [Math.max(left, this.left - 2), Math.min(right, this.width + 9)];
      if (kind in this.data.looks) this.drawBar(bar, start, end - start);
      else if (this.x(this.from + 1) - this.left > 0.2) this.drawLimit(bar, start, end);
    }
  }

  colour(bar) {
    return bar.wafer < 0 ? 0 : this.data.wafers[bar.wafer][2]; // Without a wafer, all are the same.
  }

  drawBar(bar, x, width) {
    const [pen, look] = [this.pen, this.data.looks[bar.kind]];
    const colour = this.colour(bar);
    const height = this.rowHeight * (bar.kind === "swap" ? 0.26 : 0.64);
    const top = this.y(bar.row) - this.rowHeight * (bar.kind === "swap" ? -0.37 : 0.32);
    pen.fillStyle = look.fills[colour];
    pen.fillRect(x, top, Math.max(width, 1), height);
    if (width < 2) return;
    pen.strokeStyle = look.edges[colour];
    pen.lineWidth = 0.75;
    pen.setLineDash(look.isDashed ? [4, 3] : []);
    pen.strokeRect(x, top, width, height);
    pen.setLineDash([]);
    if (width < 10 || height < 11 || HANDLING.has(bar.kind)) return;
    const label = this.labels(bar).find((text) => pen.measureText(text).width < width - 3);
    pen.fillStyle = "#111";
    pen.textAlign = "center";
    if (label) pen.fillText(label, x + width / 2, this.y(bar.row));
  }

  labels(bar) {
    if (bar.wafer < 0) return this.data.labels[bar.step];
    const [name, type] = this.data.wafers[bar.wafer];
    const number = name.startsWith(`${type}-`) ? name.slice(type.length + 1) : name;
    if (bar.kind === "carry") return [`${name} to ${this.step(bar)}`, name, number];
    return [`${name}, ${this.step(bar)}`, `${name}:${bar.step}`, `${number}:${bar.step}`, number];
  }

  drawLimit(bar, start, end) {
    const y = this.y(bar.row + 0.42);
    const back = bar.kind === "limit" ? 0 : 4;
    this.line("#111", 1, [[start, y], [end, y], [end - back, y - 3], [end, y], [end - back, y + 3]]);
  }

  drawPath() {
    const points = this.path.map((bar) => (
      [this.x(bar.kind === "load" ? bar.start : bar.end), this.y(bar.row - 0.32)]));
    this.line("#332288", 2, points);
  }

  drawBreaches() {
    let last = "";
    for (const [row, time] of this.data.breaches) {
      const [x, y] = [Math.round(this.x(time)), this.y(row)];
      if (time < this.from || time > this.to || last === (last = `${x} ${y}`)) continue;
      for (const [colour, width] of [["#fff", 6], [this.data.breachColour, 3]]) {
        this.line(colour, width, [[x - 6, y - 6], [x + 6, y + 6]]);
        this.line(colour, width, [[x - 6, y + 6], [x + 6, y - 6]]);
      }
    }
  }

  writeLegend(bars) {
    const entry = (name, edgesByFill, isDashed = false) => {
      const item = element("span", name);
      for (const [fill, edge] of [...edgesByFill].reverse()) {
        const box = element("i", "");
        Object.assign(box.style, { background: fill, borderColor: edge });
        if (isDashed) box.style.borderStyle = "dashed";
        item.prepend(box);
      }
      this.part(".legend").append(item);
    };
    const process = this.data.looks.process;
    const types = new Map(this.data.wafers.map(([, type, colour]) => [type, colour]));
    if (this.stepNames.size > 1) {
      types.forEach((colour, type) => entry(type, [[process.fills[colour], process.edges[colour]]]));
    }
    for (const [kind, look] of Object.entries(this.data.looks)) {
      const used = new Set(bars.filter((bar) => bar.kind === kind).map((bar) => this.colour(bar)));
      const remark = this.data.remarks[kind];
      const edgesByFill = new Map([...used].map((colour) => [look.fills[colour], look.edges[colour]]));
      if (used.size) entry(remark ? `${look.name}: ${remark}` : look.name, edgesByFill, look.isDashed);
    }
    const sign = (name, letter, color) => {
      const mark = element("strong", `${letter} `);
      Object.assign(mark.style, { color });
      entry(name, []);
      this.part(".legend").lastChild.prepend(mark);
    };
    if (this.data.replan) entry("before the replan", [[this.data.replan[1], this.data.replan[1]]]);
    if (this.data.due.length) sign("due", "▼", this.data.dueColour);
    if (this.data.givenUp.length) sign("given up", "◆", this.data.givenUpColour);
    if (this.data.breaches.length) sign("breach", "✕", this.data.breachColour);
  }

  // Pointing and clicking

  step(bar) {
    const names = this.stepNames.get(this.data.wafers[bar.wafer][1]);
    if (bar.step > names?.length) return "the sink";
    return bar.step ? names?.[bar.step - 1] ?? `step ${bar.step}` : "the source";
  }

  barAt(x, y) {
    const row = Math.floor((y - AXIS_HEIGHT) / this.rowHeight);
    if (x < this.left || !this.rows[row]) return undefined;
    const time = this.timeAt(x);
    const reach = this.timeAt(x + 2) - time;
    const distance = (bar) => Math.max(bar.start - time, time - bar.end, 0);
    const isLevel = (bar) => (bar.kind === "swap"
      ? Math.abs(this.y(bar.row + 0.5) - y) <= 0.15 * this.rowHeight
      : Math.abs(this.y(bar.row) - y) <= 0.35 * this.rowHeight);
    const near = [...(this.rows[row - 1] ?? []), ...this.rows[row]].filter(
      (bar) => bar.kind in this.data.looks && distance(bar) <= reach && isLevel(bar));
    return near.sort((one, two) => distance(one) - distance(two))[0];
  }

  times(bar) {
    return `${seconds(bar.start)} to ${seconds(bar.end)}, for ${seconds(bar.end - bar.start)}`;
  }

  describe(bar) {
    const what = `${this.data.rows[bar.row].name}: ${this.data.looks[bar.kind].name}`;
    const lines = [what, this.times(bar)];
    if (bar.wafer < 0) {
      const [label] = this.labels(bar);
      return label && !what.includes(label) ? [label, ...lines] : lines;
    }
    const name = this.data.wafers[bar.wafer][0];
    lines.unshift(`${name}, ${bar.kind === "carry" ? "to " : ""}${this.step(bar)}`);
    if (bar.slack === null) lines.push("no limit");
    else if (bar.slack < 0) lines.push(`${seconds(-bar.slack)} past its limit`);
    else if (bar.slack !== undefined) lines.push(`slack ${seconds(bar.slack)} to its limit`);
    return lines;
  }

  // It follows the pointer, and also a chart that moves under a resting pointer.
  showTip() {
    const tip = this.part(".tip");
    tip.hidden = !this.pointer;
    if (!this.pointer) return;
    const [x, y] = this.pointer;
    const bar = this.barAt(x, y);
    const marks = [...this.data.breaches, ...this.data.givenUp, ...this.data.due].filter(
      ([row, time]) => Math.hypot(this.x(time) - x, this.y(row) - y) < 9);
    const lines = [...marks.slice(0, 5).map(([, , text]) => text), ...(bar ? this.describe(bar) : [])];
    tip.replaceChildren(...lines.map((text) => element("div", text)));
    tip.hidden = !lines.length;
    tip.style.left = `${Math.max(0, Math.min(x + 14, this.width - tip.offsetWidth))}px`;
    tip.style.top = `${this.canvas.offsetTop + y + 16}px`;
  }

  select(wafer) {
    this.selected = wafer >= 0 ? wafer : null;
    this.part(".found").textContent = "";
    const places = this.rows.slice(0, this.data.firstArms[0]).flat();
    const journey = places.filter((bar) => bar.wafer === this.selected && bar.kind in this.data.looks);
    journey.sort((one, two) => one.start - two.start);
    this.path = journey.filter((bar) => bar.kind === "load" || bar.kind === "unload");
    this.part(".journey").replaceChildren(
      ...journey.map((bar) => element("li", this.describe(bar).join("; "))));
    this.draw();
  }

  // The wafers with that very name, or else with a like one, with that number, or with it as a part.
  find(typed) {
    const [text, key] = [typed.trim(), bare(typed)];
    const tests = [
      (name) => name === text,
      (name) => key && bare(name) === key,
      (name) => bare(name).match(/\d+$/)?.[0] === key,
      (name) => key && bare(name).includes(key),
    ];
    const having = (test) => this.data.wafers.flatMap(([name], wafer) => (test(name) ? [wafer] : []));
    this.matches = tests.map(having).find((wafers) => wafers.length) ?? [];
    this.showMatch(0);
  }

  showMatch(index) {
    const count = this.matches.length;
    this.match = index % count;
    this.select(this.matches[this.match]);
    const others = count > 1 ? `, ${this.match + 1} of ${count}. Enter shows the next.` : "";
    const missing = this.part("input").value.trim() ? "No wafer has such a name or number." : "";
    this.part(".found").textContent = count ? this.data.wafers[this.selected][0] + others : missing;
    if (!this.path.length) return;
    const [start, end] = [this.path[0].start, this.path.at(-1).end];
    this.show(start - (end - start) / 10, end + (end - start) / 10);
  }

  showBreach(index) {
    this.breach = index % this.data.breaches.length;
    const [, time, text] = this.data.breaches[this.breach];
    this.pan(time - (this.from + this.to) / 2);
    this.part(".found").textContent = text;
  }

  listen() {
    const on = (name, handler) => this.canvas.addEventListener(name, handler, { passive: false });
    let drag = null;
    on("wheel", (event) => {
      if (event.offsetX < this.left) return; // Over the names, the page scrolls.
      event.preventDefault();
      const pixels = event.deltaMode ? 30 : 1;
      this.pan(this.timeAt(this.left + event.deltaX * pixels) - this.from);
      this.zoom(Math.exp((event.deltaY * pixels) / 400), this.timeAt(event.offsetX));
    });
    on("pointerdown", (event) => {
      drag = { x: event.offsetX, time: this.timeAt(event.offsetX), hasMoved: false };
      this.canvas.setPointerCapture(event.pointerId);
    });
    on("pointermove", (event) => {
      if (drag) drag.hasMoved ||= Math.abs(event.offsetX - drag.x) > 3;
      if (drag?.hasMoved) this.pan(drag.time - this.timeAt(event.offsetX));
      this.pointer = drag?.hasMoved ? null : [event.offsetX, event.offsetY];
      this.showTip();
    });
    on("pointerup", (event) => {
      if (drag && !drag.hasMoved) this.select(this.barAt(event.offsetX, event.offsetY)?.wafer);
      drag = null;
    });
    on("pointercancel", () => (drag = null));
    on("pointerleave", () => {
      this.pointer = null;
      this.showTip();
    });
    const actions = {
      in: () => this.zoom(0.5),
      out: () => this.zoom(2),
      all: () => this.show(-Number.MAX_VALUE / 2, Number.MAX_VALUE / 2),
      replan: () => this.show(...this.data.view),
      breach: () => this.showBreach(this.breach + 1),
      ArrowLeft: () => this.pan((this.from - this.to) / 5),
      ArrowRight: () => this.pan((this.to - this.from) / 5),
      Escape: () => this.select(-1),
    };
    const keys = { "+": "in", "-": "out" };
    on("keydown", (event) => actions[keys[event.key] ?? event.key]?.());
    this.part(".controls").addEventListener("click", (event) => actions[event.target.dataset.action]?.());
    this.part("input").addEventListener("input", (event) => this.find(event.target.value));
    this.part("input").addEventListener("keydown", (event) => {
      if (event.key === "Enter") this.showMatch(this.match + 1);
    });
    this.part(".marks")?.addEventListener("click", ({ target }) => {
      if (!target.dataset.breach) return;
      this.showBreach(Number(target.dataset.breach));
      this.canvas.scrollIntoView({ block: "nearest" });
    });
  }
}

for (const root of document.querySelectorAll(".gantt")) root.gantt = new Gantt(root);
