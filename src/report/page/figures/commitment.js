// The commitment heat map. It can have two million cells, so they are painted as one picture under the chart's axes.

/** The letters for a unit that is not running, with their names and colours. Output runs from `a` to `u`. */
const IDLE_CELLS = new Map([
  [".", ["Off", "#ffffff"]],
  ["M", ["Planned maintenance", YELLOW]],
  ["F", ["Forced maintenance", RED]],
  ["X", ["Failed", INK]],
]);
const [LOW_OUTPUT, FULL_OUTPUT] = ["#cfe5f5", "#0b5c9c"];
/** As many as fit on a printed page. */
const MOST_NAMED_ROWS = 62;
const ROW_HEIGHT = 12;

const outputShare = (letter) => (letter.charCodeAt(0) - "a".charCodeAt(0)) / 20;

/** Red, green and blue, by a letter's code. */
const CELL_COLOURS = Array.from({ length: 128 }, (_, code) => {
  const letter = String.fromCharCode(code);
  const idle = IDLE_CELLS.get(letter);
  return idle ? channels(idle[1]) : blend(LOW_OUTPUT, FULL_OUTPUT, clamp(outputShare(letter), 0, 1));
});

/** Each pixel across takes the mean colour of the cells that it covers. */
function cellPicture(units, stepH, view, width) {
  const picture = new ImageData(width, units.length);
  const stepAt = (x) => (view.start + (view.length * x) / width) / stepH;
  units.forEach(({ cells }, row) => {
    for (let x = 0; x < width; x++) {
      const first = Math.floor(stepAt(x));
      const count = Math.max(Math.floor(stepAt(x + 1)) - first, 1);
      const pixel = 4 * (row * width + x);
      for (let channel = 0; channel < 3; channel++) {
        let total = 0;
        for (let step = first; step < first + count; step++) total += CELL_COLOURS[cells.charCodeAt(step)][channel];
        picture.data[pixel + channel] = total / count;
      }
      picture.data[pixel + 3] = 255;
    }
  });
  return picture;
}

/** Stretches `picture`, which has a pixel for each row, here: a PDF viewer would blur the rows into each other. */
function paint(canvas, picture, height) {
  const small = element("canvas", { width: picture.width, height: picture.height });
  small.getContext("2d").putImageData(picture, 0, 0);
  [canvas.width, canvas.height] = [picture.width, Math.max(2 * height, picture.height)];
  const context = Object.assign(canvas.getContext("2d"), { imageSmoothingEnabled: false });
  context.drawImage(small, 0, 0, canvas.width, canvas.height);
}

/** By fuel, and the hardest worked first. */
function inOrderOfUse(units) {
  const use = ({ cells }) => {
    let total = 0;
    for (const letter of cells) total += IDLE_CELLS.has(letter) ? 0 : 0.5 + outputShare(letter);
    return total;
  };
  const rated = units.map((unit) => ({ ...unit, use: use(unit) })).sort(descending((unit) => unit.use));
  const fuels = [...groupBy(rated, (unit) => unit.fuel).values()];
  return fuels.sort(descending((units) => sum(units.map((unit) => unit.use)) / units.length));
}

/** A rule under each fuel's rows, and its name beside them, as near to their middle as the names above allow. */
function fuelMarks(groups, rowHeight, { left, top, width }) {
  let [bottom, lastName] = [top, -Infinity];
  const children = groups.flatMap((units) => {
    const middle = bottom + (units.length * rowHeight) / 2;
    [bottom, lastName] = [bottom + units.length * rowHeight, Math.max(middle, lastName + ROW_HEIGHT)];
    const text = { text: printable(units[0].fuel), fill: INK, font: `11px ${FONT}`, verticalAlign: "middle" };
    return [
      {
        type: "line",
        shape: { x1: left, x2: left + width + 6, y1: bottom, y2: bottom },
        style: { stroke: INK, lineWidth: 0.75 },
      },
      { type: "text", x: left + width + 8, y: lastName, style: { ...text, width: MARGINS.left, overflow: "truncate" } },
    ];
  });
  return { type: "custom", data: [[0, 0]], silent: true, clip: false, renderItem: () => ({ type: "group", children }) };
}

function commitmentFigure(commitment, view) {
  const active = (commitment?.units ?? []).filter((unit) => /[^.]/.test(unit.cells));
  if (!active.length) return null;
  const stepH = commitment.step_h;
  const fuels = inOrderOfUse(active);
  let units = fuels.flat();
  const height = () => clamp(units.length * 22, 66, Math.min(Math.max(units.length, 25), MOST_NAMED_ROWS) * ROW_HEIGHT);
  const canvas = element("canvas.cells");
  const option = (width) => {
    const names = units.map((unit) => unit.unit);
    const margins = { left: marginFor(names, width), top: 4, right: MARGINS.left + 8 };
    const plotWidth = width - margins.left - margins.right;
    paint(canvas, cellPicture(units, stepH, view, Math.max(Math.round(plotWidth), 1)), height());
    const place = { left: margins.left, top: margins.top, width: plotWidth, height: height() };
    Object.entries(place).forEach(([name, pixels]) => (canvas.style[name] = `${pixels}px`));
    const yAxis = rowAxis(names, margins.left);
    Object.assign(yAxis.axisLabel, { fontSize: 10, interval: Math.ceil(units.length / MOST_NAMED_ROWS) - 1 });
    const groups = [...groupBy(units, (unit) => unit.fuel).values()];
    return { margins, yAxis, series: [fuelMarks(groups, height() / units.length, place)] };
  };
  const tip = (hour, row) => {
    const [unit, step] = [units[row], Math.floor(hour / stepH)];
    const letter = unit?.cells[step];
    if (!letter) return null;
    const state = IDLE_CELLS.get(letter)?.[0] ?? `On, at about ${percent(outputShare(letter), 0)}`;
    const when = view.clock.span(step * stepH, Math.min((step + 1) * stepH, view.clock.hours));
    return [unit.unit, [unit.fuel, `${amount(unit.max_mw)} MW at most`], [when, state]];
  };
  const chartHeight = () => height() + 4 + MARGINS.bottom;
  const chart = zoomChart("Heat map of each thermal unit's output over time", chartHeight(), view, { option, tip });
  const choose = (choice) => {
    units = fuels[choice - 1] ?? fuels.flat();
    chart.node.style.height = `${chartHeight() + SLIDER_HEIGHT}px`;
    chart.draw();
  };
  const controls = zoomControls(view);
  if (fuels.length > 1) controls.prepend(picker("Fuel", ["All", ...fuels.map(([unit]) => unit.fuel)], choose));
  const states = [...IDLE_CELLS].filter(([letter]) => units.some((unit) => unit.cells.includes(letter)));
  const key = legend([
    ["On, at low output", LOW_OUTPUT],
    ["On, at full output", FULL_OUTPUT],
    ...states.map(([letter, [name, colour]]) => (letter === "." ? [name, GREY, "outline"] : [name, colour])),
  ]);
  const caption = [
    `A row for each of ${counted(units.length, "thermal unit")}, by fuel, with the hardest worked first.`,
    active.length < commitment.units.length &&
      ` Off throughout, and not drawn: ${fixed(commitment.units.length - active.length)} more.`,
    units.length > MOST_NAMED_ROWS && " Not every row is named.",
    stepH > 1 && ` Each cell is the mean of ${stepH} hours.`,
  ];
  return figure("When each unit runs", caption, controls, key, element("div.layers", canvas, chart.node));
}
