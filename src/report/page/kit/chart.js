// Charts: their common look, their tips, and drawing them again when the page changes width.

const FONT = getComputedStyle(document.body).fontFamily;
const AXIS_TEXT = { color: FAINT_INK, fontSize: 11.5, fontFamily: FONT };
const MARGINS = { left: 56, right: 18, top: 30, bottom: 26 };
const charts = [];
const tipBox = element("div.tip", { hidden: "", role: "status" });

class Chart {
  /**
   * `option(width)` gives the ECharts option. `tip(x, y)` is given the axis values under the pointer, and gives
   * what `showTip` takes.
   */
  constructor(description, height, { option, tip, renderer = "svg" }) {
    this.node = element("div.chart", { role: "img", "aria-label": description });
    this.node.style.height = `${height}px`;
    Object.assign(this, { option, renderer });
    if (tip) this.node.addEventListener("pointermove", (event) => this.point(event, tip));
    if (tip) this.node.addEventListener("click", (event) => this.point(event, tip));
    this.node.addEventListener("mouseleave", () => showTip(null));
    charts.push(this);
  }

  draw() {
    if (!this.node.isConnected) return;
    const [width, height] = [this.node.clientWidth, this.node.clientHeight];
    if (!this.library) {
      this.library = echarts.init(this.node, null, { renderer: this.renderer, width, height });
      this.listen?.(this.library);
    } else if (width !== this.library.getWidth() || height !== this.library.getHeight()) {
      this.library.resize({ width, height });
    }
    const option = { animation: false, textStyle: { fontFamily: FONT }, ...this.option(width) };
    this.library.setOption(option, { replaceMerge: ["series"] });
  }

  /** The axis values under the pointer of `event`, or null outside the plot. */
  valuesAt(event) {
    const box = this.node.getBoundingClientRect();
    const pixel = [event.clientX - box.left, event.clientY - box.top];
    const isInside = this.library?.containPixel({ gridIndex: 0 }, pixel);
    return isInside ? this.library.convertFromPixel({ xAxisIndex: 0, yAxisIndex: 0 }, pixel) : null;
  }

  point(event, tip) {
    const values = this.valuesAt(event);
    showTip(values && tip(...values), event);
  }
}

/** `content` is a heading and then rows of name, value and perhaps colour, or nothing to hide the tip. */
function showTip(content, pointer) {
  tipBox.hidden = !content;
  if (!content) return;
  const [heading, ...rows] = content.filter(Boolean);
  const row = ([name, value, colour]) =>
    element("div", element("span", colour && swatch(colour), name), element("b", value));
  tipBox.replaceChildren(element("strong", heading), ...rows.map(row));
  const [width, height] = [tipBox.offsetWidth, tipBox.offsetHeight];
  const left = pointer.clientX + 16 + width < innerWidth ? pointer.clientX + 16 : pointer.clientX - 16 - width;
  tipBox.style.left = `${Math.max(left, 4)}px`;
  tipBox.style.top = `${clamp(pointer.clientY - height / 2, 4, innerHeight - height - 4)}px`;
}

const plotArea = (margins = {}) => ({ ...MARGINS, outerBoundsMode: "none", ...margins });

const tickText = (value) =>
  formatted(value, { maximumSignificantDigits: 6, notation: Math.abs(value) >= 1e6 ? "compact" : "standard" });

/** A vertical axis. Its `name` gives the unit, and its numbers are divided by `size`. */
function valueAxis({ name, size = 1 }, more = {}) {
  return {
    type: "value",
    name: printable(name),
    nameGap: 14,
    nameMoveOverlap: false,
    nameTextStyle: { ...AXIS_TEXT, align: "left", padding: [0, 0, 0, -MARGINS.left] },
    axisLabel: { ...AXIS_TEXT, hideOverlap: true, formatter: (value) => tickText(value / size) },
    axisLine: { show: false },
    axisTick: { show: false },
    splitLine: { lineStyle: { color: RULE } },
    ...more,
  };
}

/** A horizontal axis with its name below, which needs `NAMED_BOTTOM` as the bottom margin. */
function bottomAxis(unit, width, more = {}) {
  return valueAxis(unit, {
    nameLocation: "middle",
    nameGap: 28,
    nameTextStyle: AXIS_TEXT,
    splitNumber: width < 420 ? 3 : 5,
    axisLine: { show: true, onZero: false, lineStyle: { color: GREY } },
    ...more,
  });
}
const NAMED_BOTTOM = 46;
const percentOf = (what) => ({ name: `% of ${what}`, size: 0.01 });

const measurer = document.createElement("canvas").getContext("2d");
measurer.font = `${AXIS_TEXT.fontSize}px ${FONT}`;

/** The left margin that `names` need, within reason. */
function marginFor(names, width) {
  const widest = largest(names.map((name) => measurer.measureText(printable(name)).width));
  return clamp(Math.ceil(widest) + 14, MARGINS.left, Math.min(200, width / 3));
}

/** A vertical axis with a row for each of `names`, the first on top. */
function rowAxis(names, margin, more = {}) {
  return {
    type: "category",
    data: names.map((_, row) => row),
    inverse: true,
    axisLine: { show: false },
    axisTick: { show: false },
    axisLabel: { ...AXIS_TEXT, width: margin - 9, overflow: "truncate", formatter: (row) => printable(names[row]) },
    ...more,
  };
}

function line(points, colour, { width = 1.75, type = "solid", ...more } = {}) {
  const lineStyle = { color: colour, width, type };
  return {
    type: "line",
    data: points,
    showSymbol: points.length === 1,
    color: colour,
    silent: true,
    lineStyle,
    ...more,
  };
}

const area = (points, colour, more) =>
  line(points, colour, { width: 0, areaStyle: { color: colour, opacity: 1 }, ...more });

/** A limit or other level, from `start` to `end`. */
const level = (value, start, end, colour = RED) =>
  line(
    [
      [start, value],
      [end, value],
    ],
    colour,
    { type: [6, 4], z: 5 },
  );

/** Rectangles given in axis values, as left, right, bottom and top. */
function boxes(corners, colour) {
  const renderItem = (_, item) => {
    const [left, top] = item.coord([item.value(0), item.value(3)]);
    const [right, bottom] = item.coord([item.value(1), item.value(2)]);
    // Thin boxes overlap a little, or their seams would make a pattern.
    const gap = right - left > 4 ? 0.5 : -0.25;
    const shape = { x: left + gap, y: top, width: Math.max(right - left - 2 * gap, 1), height: bottom - top };
    return { type: "rect", shape, style: { fill: colour } };
  };
  return { type: "custom", data: corners, encode: { x: [0, 1], y: [2, 3] }, clip: true, silent: true, renderItem };
}

/** Horizontal bars. Each of `series` has a name, a value for each row, and a colour or a function of the row. */
function barChart(description, names, series, unit, axis = {}) {
  const bars = ({ values, colour }) => ({
    type: "bar",
    silent: true,
    barMaxWidth: 16,
    barGap: "10%",
    data: values,
    itemStyle: { color: ({ dataIndex }) => (typeof colour === "function" ? colour(dataIndex) : colour) },
    label: { ...AXIS_TEXT, show: true, position: "right", formatter: ({ value }) => unit.number(value) },
  });
  const option = (width) => ({
    grid: plotArea({ left: marginFor(names, width), right: 48, top: 4, bottom: NAMED_BOTTOM }),
    xAxis: bottomAxis(unit, width - 100, axis),
    yAxis: rowAxis(names, marginFor(names, width)),
    series: series.map(bars),
  });
  const tip = (_, row) =>
    row in names && [names[row], ...series.map((each) => [each.name, unit.text(each.values[row])])];
  return new Chart(description, 54 + names.length * (10 + 16 * series.length), { option, tip }).node;
}

/** Charts are drawn one at a time, so that the top of the page can be read at once. */
async function drawCharts() {
  for (const chart of charts) {
    await new Promise((resume) => setTimeout(resume));
    chart.draw();
  }
}

function fitCharts() {
  charts.filter((chart) => chart.library?.getWidth() !== chart.node.clientWidth).forEach((chart) => chart.draw());
}
