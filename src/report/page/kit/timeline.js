// Charts over time, and the window on the horizon that they show.

const SHORTEST_VIEW_H = 6;
const ZOOM_LEVELS = [
  ["Year", 8760],
  ["Month", 720],
  ["Week", 168],
  ["Day", 24],
];
/** A view with more points than this shows means of days or weeks. */
const MOST_POINTS = 1100;
const SLIDER_HEIGHT = 26;

/** Charts that share a view zoom together. `focus` is the hour that zooming in goes to, while it is in view. */
class View {
  constructor(clock, focus = 0) {
    Object.assign(this, { clock, focus, start: 0, end: clock.hours, watchers: [] });
  }

  get length() {
    return this.end - this.start;
  }

  show(start, length) {
    const hours = Math.min(Math.max(Math.round(length), SHORTEST_VIEW_H), this.clock.hours);
    this.start = clamp(Math.round(start), 0, this.clock.hours - hours);
    this.end = this.start + hours;
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(() => this.watchers.forEach((watcher) => watcher()));
  }

  /** Whole days around `hour`. */
  zoom(length, hour) {
    this.focus =
      hour ?? (this.focus >= this.start && this.focus < this.end ? this.focus : this.start + this.length / 2);
    this.show(length < 24 ? this.focus - length / 2 : this.clock.midnight(this.focus - length / 2 + 12), length);
  }

  /** The stretches of hours over which a series with steps of `stepH` is averaged, for the part in view. */
  bins(stepH) {
    const sizes = [stepH, 24, 168, 672, 2688].map((hours) => Math.ceil(hours / stepH) * stepH);
    const size = sizes.find((hours) => this.length / hours <= MOST_POINTS) ?? sizes.at(-1);
    const starts = [];
    for (let hour = this.start - (this.start % size); hour < this.end; hour += size) starts.push(hour);
    const end = (start) => Math.min(start + size, this.clock.hours);
    const part = (values, start) => values.slice(start / stepH, Math.ceil(end(start) / stepH));
    const mean = (values) => sum(values) / values.length;
    return {
      starts,
      words: { 1: "hourly values", 24: "daily means", 168: "weekly means" }[size] ?? `means of ${size} hours`,
      means: (values) => starts.map((start) => mean(part(values, start))),
      peaks: (values) => starts.map((start) => largest(part(values, start))),
      middle: (bin) => (starts[bin] + end(starts[bin])) / 2,
      at: (hour) => clamp(Math.floor((hour - starts[0]) / size), 0, starts.length - 1),
      label: (bin) => this.clock.span(starts[bin], end(starts[bin])),
      /** Points that hold each value over its bin, or join the bins' middles where steps would be too fine to see. */
      points(values) {
        if (starts.length <= 200) return staircase(starts, end(starts.at(-1)), values);
        const middles = values.map((value, bin) => [this.middle(bin), value]);
        return [[starts[0], values[0]], ...middles, [end(starts.at(-1)), values.at(-1)]];
      },
    };
  }
}

/** Points that hold each of `values` from its start to the next, and the last until `end`. */
const staircase = (starts, end, values) =>
  values.flatMap((value, step) => [
    [starts[step], value],
    [starts[step + 1] ?? end, value],
  ]);

function timeAxis({ clock, start, end }, plotWidth) {
  const ticks = clock.ticks(start, end, Math.max(plotWidth / 56, 2));
  const customValues = [...ticks.keys()];
  return {
    type: "value",
    min: start,
    max: end,
    axisLabel: { ...AXIS_TEXT, customValues, formatter: (hour) => ticks.get(hour) ?? "" },
    axisTick: { show: true, customValues, lineStyle: { color: GREY } },
    axisLine: { show: true, onZero: false, lineStyle: { color: GREY } },
    splitLine: { show: false },
  };
}

/** The whole horizon of `clock`, with no zoom. `option(width)` gives the vertical axis, series and any margins. */
function horizonChart(description, height, clock, { option, tip }) {
  return new Chart(description, height, { tip, option: (width) => overTime(new View(clock), option(width), width) });
}

function overTime(view, { margins, ...option }, width) {
  const grid = plotArea(margins);
  return { ...option, grid, xAxis: timeAxis(view, width - grid.left - grid.right) };
}

/** As `horizonChart`, but of `view`, which a slider, a double click, a pinch and Ctrl with the wheel all change. */
function zoomChart(description, height, view, { option, tip }) {
  const { hours } = view.clock;
  const withSlider = (width) => {
    const own = option(width);
    const { xAxis, ...rest } = overTime(
      view,
      { ...own, margins: { ...own.margins, bottom: MARGINS.bottom + SLIDER_HEIGHT } },
      width,
    );
    return {
      ...rest,
      xAxis: [xAxis, { type: "value", min: 0, max: hours, show: false }],
      dataZoom: slider(view, rest.grid),
    };
  };
  const chart = new Chart(description, height + SLIDER_HEIGHT, { option: withSlider, tip });
  chart.listen = (library) =>
    library.on("datazoom", ({ start, end }) => view.show((start / 100) * hours, ((end - start) / 100) * hours));
  chart.node.addEventListener("dblclick", (event) => {
    const shorter = ZOOM_LEVELS.find(([, length]) => 1.5 * length < view.length)?.[1] ?? SHORTEST_VIEW_H;
    if (chart.valuesAt(event)) view.zoom(shorter, chart.valuesAt(event)[0]);
  });
  // The library would keep every turn of the wheel from the page. Browsers report a pinch as Ctrl with the wheel.
  const onWheel = (event) => {
    event.stopPropagation();
    const hour = event.ctrlKey ? chart.valuesAt(event)?.[0] : undefined;
    if (hour === undefined) return;
    event.preventDefault();
    const factor = event.deltaY > 0 ? 1.25 : 0.8;
    view.show(hour - (hour - view.start) * factor, view.length * factor);
  };
  chart.node.addEventListener("wheel", onWheel, { capture: true, passive: false });
  view.watchers.push(() => chart.draw());
  return chart;
}

function slider({ clock, start, end }, { left, right }) {
  return {
    type: "slider",
    xAxisIndex: 1,
    start: (100 * start) / clock.hours,
    end: (100 * end) / clock.hours,
    ...{ left, right, bottom: 6, height: 14 },
    show: clock.hours > SHORTEST_VIEW_H && !document.documentElement.classList.contains("printing"),
    showDetail: false,
    showDataShadow: false,
    brushSelect: false,
    borderColor: RULE,
    backgroundColor: "#f4f6f8",
    fillerColor: "rgba(0, 114, 178, 0.18)",
    handleSize: 18,
    handleStyle: { borderColor: FAINT_INK },
  };
}

/** Buttons that change `view`, and words for what it shows. `stepH` is that of the series that are averaged. */
function zoomControls(view, stepH) {
  const { clock } = view;
  const lengths = [["All", clock.hours], ...ZOOM_LEVELS.filter(([, length]) => 1.05 * length < clock.hours)];
  const levels = lengths.map(([name, length]) => button(name, () => view.zoom(length)));
  const move = (sign) => () => view.show(view.start + sign * view.length, view.length);
  const earlier = button("‹", move(-1), { "aria-label": "Earlier" });
  const later = button("›", move(1), { "aria-label": "Later" });
  const [min, max] = [0, clock.hours - 1].map((hour) => isoDay(clock.date(hour)));
  const goToDay = () => {
    if (day.value < min || day.value > max) return;
    view.focus = clock.hourOf(parseTime(day.value));
    view.show(view.focus, view.length === clock.hours ? 24 : view.length);
  };
  const day = element("input", { type: "date", min, max, "aria-label": "First day shown", change: goToDay });
  const words = element("output.range");
  const update = () => {
    levels.forEach((level, index) => level.setAttribute("aria-pressed", lengths[index][1] === view.length));
    [earlier.disabled, later.disabled] = [view.start === 0, view.end === clock.hours];
    if (document.activeElement !== day) day.value = isoDay(clock.date(view.start));
    words.textContent = clock.span(view.start, view.end) + (stepH ? `, ${view.bins(stepH).words}` : "");
  };
  update();
  view.watchers.push(update);
  const buttons = levels.length > 1 && [element("span.buttons", levels), element("span.buttons", earlier, later), day];
  return element("div.controls", buttons, words);
}
