// One peak, large: drag to zoom, double-click to go back, and handles on its bounds and baseline.

import { el, t } from "./dom.js";

const COLOURS = ["#143d66", "#e07b00", "#2e9b57", "#9455c9", "#00a0b4", "#8a6d3b"];
const SIDES = ["start", "end"];

export class PeakPlot {
  // onDraw gets the peak after each drag, and onPoint the time of each click.
  constructor(box, onDraw, onPoint) {
    Object.assign(this, { box, onDraw, onPoint });
    new ResizeObserver(() => box.clientWidth && this.chart?.setSize(this.size())).observe(box);
  }

  size() {
    return { width: this.box.clientWidth, height: Math.max(220, Math.round(innerHeight * 0.32)) };
  }

  show(view, keepZoom) {
    const zoom = keepZoom && this.chart ? { min: this.chart.scales.x.min, max: this.chart.scales.x.max } : null;
    this.chart?.destroy();
    this.view = view;
    this.peak = view.peak && { ...view.peak };
    this.handles = [];
    const options = {
      ...this.size(),
      scales: { x: { time: false }, y: { range: (chart, low, high) => this.heights(low, high) } },
      axes: [{ size: 28 }, { size: 84 }],
      cursor: { y: false, points: { show: false }, drag: { dist: 6 }, bind: { dblclick: () => () => this.goHome() } },
      series: [
        { label: "min", value: (chart, value) => value?.toFixed(3) ?? "" },
        ...view.ions.map((ion, k) => ({
          label: ion ? `m/z ${ion}` : t("signal", "信号"),
          stroke: COLOURS[k % COLOURS.length],
          width: k ? 1 : 1.8,
          points: { show: false },
          value: (chart, value) => value?.toPrecision(4) ?? "",
        })),
      ],
      hooks: { drawClear: [(chart) => this.paintBehind(chart)], draw: [(chart) => this.placeHandles(chart)] },
    };
    const chart = (this.chart = new uPlot(options, [view.time_min, ...view.traces], this.box));
    chart.over.addEventListener("click", (event) => event.target === chart.over && this.onPoint(chart.posToVal(event.offsetX, "x")));
    chart.over.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
    for (const side of SIDES) for (const kind of ["bound", "level"]) this.addHandle(kind, side);
    zoom ? chart.setScale("x", zoom) : this.goHome();
  }

  heights(low, high) {
    const levels = this.view.peak ? [this.view.peak.baseline_start, this.view.peak.baseline_end] : [];
    const [bottom, top] = [Math.min(low ?? 0, ...levels), Math.max(high ?? 1, ...levels)];
    const margin = 0.07 * (top - bottom || 1);
    return [bottom - margin, top + margin];
  }

  goHome() {
    const { time_min: times, expected_min: expected } = this.view;
    const shaded = this.view.unexplained.flatMap(({ first, line }) => [times[first], times[first + line.length - 1]]);
    const marks = [expected, this.peak?.start_min, this.peak?.end_min, ...shaded, ...(this.view.is_range ? (this.view.window_min ?? []) : [])].filter((time) => time != null);
    if (!marks.length) return this.chart.setScale("x", { min: times[0], max: times.at(-1) });
    const [first, last] = [Math.min(...marks), Math.max(...marks)];
    const margin = Math.max(0.25, 0.5 * (last - first));
    this.chart.setScale("x", { min: first - margin, max: last + margin });
  }

  wheel(event) {
    event.preventDefault();
    const { min, max } = this.chart.scales.x;
    const at = this.chart.posToVal(event.clientX - this.chart.over.getBoundingClientRect().left, "x");
    const factor = event.deltaY > 0 ? 1.3 : 1 / 1.3;
    const times = this.view.time_min;
    this.chart.setScale("x", {
      min: Math.max(times[0], at - (at - min) * factor),
      max: Math.min(times.at(-1), at + (max - at) * factor),
    });
  }

  // Bounds to start from where there is no peak: the middle of what is on show.
  drawNew() {
    const { min, max } = this.chart.scales.x;
    const [first, last] = [0.4, 0.6].map((share) => this.chart.valToIdx(min + share * (max - min)));
    const level = Math.min(this.view.traces[0][first], this.view.traces[0][last]);
    const times = this.view.time_min;
    this.peak ??= { start_min: times[first], end_min: times[last], baseline_start: level, baseline_end: level };
    this.chart.redraw();
    this.onDraw(this.peak);
  }

  // A bound that was typed. The baseline keeps its ends.
  setBound(side, time) {
    this.peak[`${side}_min`] = time;
    this.chart.redraw(false);
  }

  // The keyboard's way to point: move the cursor by some pixels, from the middle, and then take its time.
  moveCursor(pixels) {
    const width = this.chart.over.clientWidth;
    const from = this.chart.cursor.left >= 0 ? this.chart.cursor.left : width / 2;
    this.chart.setCursor({ left: Math.min(Math.max(from + pixels, 0), width), top: 10 });
  }

  pointAtCursor() {
    if (this.chart.cursor.left >= 0) this.onPoint(this.chart.posToVal(this.chart.cursor.left, "x"));
  }

  paintBehind(chart) {
    const { ctx, bbox } = chart;
    const x = (time) => chart.valToPos(time, "x", true);
    const y = (level) => chart.valToPos(level, "y", true);
    ctx.save();
    ctx.beginPath();
    ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
    ctx.clip();
    if (this.view.window_min) {
      const [from, to] = this.view.window_min.map(x);
      ctx.fillStyle = "#e9f5e9";
      ctx.fillRect(from, bbox.top, to - from, bbox.height);
    }
    if (this.peak) {
      const { start_min: start, end_min: end, baseline_start: left, baseline_end: right } = this.peak;
      ctx.beginPath();
      ctx.moveTo(x(start), y(left));
      this.view.time_min.forEach((time, i) => time >= start && time <= end && ctx.lineTo(x(time), y(this.view.traces[0][i])));
      ctx.lineTo(x(end), y(right));
      ctx.fillStyle = "#b9d3ec";
      ctx.fill();
      ctx.beginPath();
      ctx.moveTo(x(start), y(left));
      ctx.lineTo(x(end), y(right));
      ctx.strokeStyle = "#d12b20";
      ctx.lineWidth = 1.5 * devicePixelRatio;
      ctx.stroke();
    }
    this.paintUnexplained(ctx, x, y);
    ctx.restore();
  }

  // Amber between the trace and what explains it, and dashes for the fitted peak and its baseline.
  paintUnexplained(ctx, x, y) {
    const { time_min: times, traces, unexplained, fit } = this.view;
    const follow = (first, line) => line.forEach((level, i) => ctx.lineTo(x(times[first + i]), y(level)));
    ctx.fillStyle = "#f5a62399";
    for (const { first, line } of unexplained) {
      ctx.beginPath();
      follow(first, line);
      for (let i = first + line.length - 1; i >= first; i--) ctx.lineTo(x(times[i]), y(traces[0][i]));
      ctx.fill();
    }
    if (!fit) return;
    ctx.strokeStyle = "#333";
    ctx.lineWidth = devicePixelRatio;
    ctx.setLineDash([4 * devicePixelRatio, 3 * devicePixelRatio]);
    for (const line of [fit.line, fit.baseline]) {
      ctx.beginPath();
      follow(fit.first, line);
      ctx.stroke();
    }
  }

  placeHandles(chart) {
    for (const { element, kind, side } of this.handles) {
      const left = this.peak ? chart.valToPos(this.peak[`${side}_min`], "x") : -1;
      element.hidden = left < 0 || left > chart.over.clientWidth;
      element.style.left = `${left}px`;
      if (kind === "level" && this.peak) element.style.top = `${chart.valToPos(this.peak[`baseline_${side}`], "y")}px`;
    }
  }

  addHandle(kind, side) {
    const element = el("div", { className: `handle ${kind}`, id: `${kind}-${side}`, hidden: true });
    this.handles.push({ element, kind, side });
    this.chart.over.append(element);
    element.addEventListener("mousedown", (event) => event.stopPropagation());
    element.addEventListener("pointerdown", (down) => {
      down.preventDefault();
      element.setPointerCapture(down.pointerId);
      const before = { ...this.peak };
      element.onpointermove = (event) => this.drag(kind, side, before, event);
      element.onpointerup = () => {
        element.onpointermove = element.onpointerup = null;
        if (Object.keys(before).some((key) => before[key] !== this.peak[key])) this.onDraw(this.peak);
      };
    });
  }

  // A bound snaps to a point and slides along the baseline; a level moves up and down.
  drag(kind, side, before, event) {
    const area = this.chart.over.getBoundingClientRect();
    const within = (value, most) => Math.min(Math.max(value, 0), most);
    if (kind === "level") {
      this.peak[`baseline_${side}`] = this.chart.posToVal(within(event.clientY - area.top, area.height), "y");
    } else {
      const index = this.chart.posToIdx(within(event.clientX - area.left, area.width));
      const time = this.view.time_min[index];
      const crosses = side === "start" ? time >= before.end_min : time <= before.start_min;
      if (crosses || this.view.traces[0][index] == null) return;
      const slope = (before.baseline_end - before.baseline_start) / (before.end_min - before.start_min);
      this.peak[`${side}_min`] = time;
      this.peak[`baseline_${side}`] = before.baseline_start + slope * (time - before.start_min);
    }
    this.chart.redraw(false);
  }
}
