// The maintenance Gantt chart, and equivalent operating hours against their limits.

/** By a bar's kind: its name, colour and shape. */
const BAR_LOOKS = new Map([
  ["maintenance", ["Planned maintenance", YELLOW]],
  ["planned", ["Placed by the plan", BLUE]],
  ["fixed", ["Fixed beforehand", YELLOW]],
  ["forced_maintenance", ["Forced by the EOH limit", RED]],
  ["cancelled", ["Planned, then cancelled", FAINT_INK, "outline"]],
  ["outage", ["Failed", INK]],
]);
/** As many as fit on a printed page. */
const MOST_GANTT_ROWS = 52;
const MOST_WEAR_BARS = 10;

function barSeries(bars, rowOf, [, colour, shape]) {
  const renderItem = (_, item) => {
    const [[left, middle], [right]] = [0, 1].map((end) => item.coord([item.value(end), item.value(2)]));
    const height = Math.min(0.7 * item.size([0, 1])[1], 16);
    return {
      type: "rect",
      shape: { x: left, y: middle - height / 2, width: Math.max(right - left, 1.5), height },
      style: shape ? { fill: "none", stroke: colour, lineWidth: 1.25, lineDash: [3, 2] } : { fill: colour },
    };
  };
  const data = bars.map((bar) => [bar.start, bar.end, rowOf.get(bar.unit)]);
  return { type: "custom", data, encode: { x: [0, 1], y: 2 }, clip: true, silent: true, renderItem };
}

/** `units` are the lists of bars of each row. */
function ganttChart(units, view) {
  const names = units.map(([bar]) => bar.unit);
  const rowOf = new Map(names.map((name, row) => [name, row]));
  const option = (width) => {
    const margins = { left: marginFor(names, width), top: 4 };
    const yAxis = rowAxis(names, margins.left, {
      splitArea: { show: true, interval: 0, areaStyle: { color: ["#f4f6f8", "#fff"] } },
    });
    Object.assign(yAxis.axisLabel, { fontSize: 10.5, interval: 0 });
    const inView = units.flat().filter((bar) => bar.end > view.start && bar.start < view.end);
    const series = [...groupBy(inView, (bar) => bar.kind)].map(([kind, bars]) =>
      barSeries(bars, rowOf, BAR_LOOKS.get(kind)),
    );
    return { margins, yAxis, series };
  };
  const tip = (hour, row) => {
    const distance = (bar) => Math.max(bar.start - hour, hour - bar.end, 0);
    const [bar] = [...(units[row] ?? [])].sort((a, b) => distance(a) - distance(b));
    return (
      bar && [
        bar.unit,
        [bar.fuel || "Capacity", `${amount(bar.max_mw)} MW`],
        [BAR_LOOKS.get(bar.kind)[0], counted(bar.end - bar.start, "hour")],
        ["When", view.clock.span(bar.start, bar.end)],
      ]
    );
  };
  const height = 4 + MARGINS.bottom + units.length * (units.length > 15 ? 14 : 26);
  return zoomChart("Gantt chart of each unit's outages", height, view, { option, tip }).node;
}

/** Each of `bars` has a unit, fuel, max_mw, kind, start and end. A large fleet is split over several charts. */
function ganttFigures(bars, clock) {
  const known = (bars ?? []).filter((bar) => BAR_LOOKS.has(bar.kind) && bar.end > 0 && bar.start < clock.hours);
  if (!known.length) return [];
  const byKind = groupBy(known, (bar) => bar.kind);
  const kinds = [...BAR_LOOKS].filter(([kind]) => byKind.has(kind));
  const key = () =>
    legend(kinds.map(([kind, [name, ...look]]) => [`${name} (${fixed(byKind.get(kind).length)})`, ...look]));
  const isForced = (unit) => unit.some((bar) => bar.kind === "forced_maintenance");
  const firstPlanned = (unit) => unit.find((bar) => bar.kind !== "outage")?.start ?? clock.hours;
  const units = [...groupBy(known, (bar) => bar.unit).values()];
  units.sort((a, b) => isForced(b) - isForced(a) || firstPlanned(a) - firstPlanned(b));
  const size = Math.ceil(units.length / Math.ceil(units.length / MOST_GANTT_ROWS));
  const view = new View(clock, Math.max(known[0].start, 0));
  const order = `In order of first outage${byKind.has("forced_maintenance") ? ", with forced units on top" : ""}.`;
  const part = (first) => {
    const rows = units.slice(first, first + size);
    const which = `units ${first + 1} to ${first + rows.length} of ${units.length}`;
    const title = `Outages of ${size < units.length ? which : "each unit"}`;
    return figure(title, order, zoomControls(view), key(), ganttChart(rows, view));
  };
  const parts = [part(0)];
  const showRest = ({ target }) => {
    const firsts = units.map((_, row) => row).filter((row) => row > 0 && row % size === 0);
    target.replaceWith(...firsts.map(part));
    fitCharts();
  };
  if (size < units.length)
    parts.push(button(`Show the other ${counted(units.length - size, "unit")}`, showRest, { class: "more" }));
  return parts;
}

function wearFigures(wear, clock) {
  if (!wear?.units.length) return null;
  const units = wear.units.map((unit) => ({ ...unit, shares: unpack(unit.eoh).map((eoh) => eoh / unit.limit) }));
  const nearest = units.slice(0, MOST_WEAR_BARS);
  const peaks = nearest.map((unit) => largest(unit.shares));
  const bars = [{ name: "Highest EOH", values: peaks, colour: (row) => (peaks[row] >= 0.99 ? RED : BLUE) }];
  const unit = { ...percentOf("the unit's limit"), number: percent, text: percent };
  const chart = barChart(
    "Highest EOH of each unit",
    nearest.map((unit) => unit.unit),
    bars,
    unit,
    { max: Math.max(1, peaks[0]) },
  );
  const caption = `The most that each used. ${counted(wear.count, "unit has", "units have")} a limit.`;
  return columns(wearOverTime(units, wear.step_h, clock), figure("Units nearest to their EOH limit", caption, chart));
}

function wearOverTime(units, stepH, clock) {
  let chosen = units[0];
  const points = ({ shares }) => shares.map((share, step) => [Math.min((step + 1) * stepH, clock.hours), share]);
  const option = () => ({
    yAxis: valueAxis(percentOf("the unit's EOH limit"), { min: 0 }),
    series: [
      ...units.filter((unit) => unit !== chosen).map((unit) => line(points(unit), GREY, { width: 0.75 })),
      line(points(chosen), BLUE, { width: 2.25, z: 6 }),
      level(1, 0, clock.hours),
    ],
  });
  const tip = (hour) => {
    const step = clamp(Math.floor(hour / stepH), 0, chosen.shares.length - 1);
    const when = clock.span(step * stepH, Math.min((step + 1) * stepH, clock.hours));
    return [when, [chosen.unit, `${fixed(chosen.shares[step] * chosen.limit)} of ${fixed(chosen.limit)} EOH`, BLUE]];
  };
  const chart = horizonChart("EOH of each unit over time, as a share of its limit", 260, clock, { option, tip });
  const choose = (choice) => {
    chosen = units[choice];
    chart.draw();
  };
  const controls = element(
    "div.controls",
    picker(
      "Unit",
      units.map((unit) => unit.unit),
      choose,
    ),
  );
  const key = legend([
    ["This unit", BLUE, "line"],
    units.length > 1 && ["Others", GREY, "line"],
    ["Limit", RED, "dashes"],
  ]);
  const caption = "Equivalent operating hours (EOH) grow with running and starts. Maintenance sets them to zero.";
  return figure("EOH against limits", caption, controls, chart.node, key);
}
