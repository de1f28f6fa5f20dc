// The network coloured by congestion, and its busiest lines.

/** Lines darken and thicken with congestion. Each class takes the lines that no later one does. */
const CONGESTION = [
  { name: "Always under 80% of its limit", colour: GREY, width: 1.25, holds: () => true },
  { name: "Near its limit", colour: SKY, width: 2, holds: (line) => line.peak_loading >= 0.8 },
  { name: "At it in under 1% of hours", colour: ORANGE, width: 3, holds: (line, share) => share > 0 },
  { name: "In 1% to 10%", colour: RED, width: 4, holds: (line, share) => share >= 0.01 },
  { name: "In 10% or more", colour: "#6b0f1a", width: 5.5, holds: (line, share) => share >= 0.1 },
];
const HALO = { textBorderColor: "#fff", textBorderWidth: 3 };
const MOST_NAMED_BUSES = 40;
const MOST_LISTED_LINES = 8;
/** With more lines than this, a canvas is quicker than SVG. */
const MOST_SVG_LINES = 600;

const congestionOf = (line, hours) => CONGESTION.findLast((kind) => kind.holds(line, line.hours_at_limit / hours));

/** Null unless the buses have coordinates that spread them out. */
function mapPlaces(buses) {
  if (!buses.every((bus) => isNumber(bus.latitude) && isNumber(bus.longitude))) return null;
  const narrowing = Math.cos(((sum(buses.map((bus) => bus.latitude)) / buses.length) * Math.PI) / 180);
  const places = buses.map((bus) => [bus.longitude * narrowing, -bus.latitude]);
  return distinct(places.map(String)).length > 1 ? places : null;
}

/** The library rounds places as if they were pixels, so they are given at about that size. */
function atPixelScale(places) {
  const axes = [0, 1].map((axis) => places.map((place) => place[axis]));
  const [left, top] = axes.map(smallest);
  const factor = 600 / Math.max(largest(axes[0]) - left, largest(axes[1]) - top);
  return places.map(([x, y]) => [(x - left) * factor, (y - top) * factor]);
}

function lineTip(line, currency) {
  return [
    `${line.line}: ${line.from} – ${line.to}`,
    ["Limit", isNumber(line.limit_mw) ? `${amount(line.limit_mw)} MW` : "none"],
    ["At or over it", counted(line.hours_at_limit, "hour")],
    isNumber(line.limit_mw) && [
      "Mean and peak loading",
      `${percent(line.mean_loading, 0)}, ${percent(line.peak_loading, 0)}`,
    ],
    line.rent > 0 && ["Congestion rent", quantity(line.rent, moneyIn(currency))],
  ];
}

function networkLinks(lines, ends, hours) {
  const earlier = new Map();
  const links = lines.map((line, rank) => {
    const [source, target] = [...ends[rank]].sort((a, b) => a - b);
    const parallel = earlier.get(`${source} ${target}`) ?? 0;
    earlier.set(`${source} ${target}`, parallel + 1);
    const { colour, width } = congestionOf(line, hours);
    const thinning = lines.length > MOST_SVG_LINES && !line.hours_at_limit ? 0.6 : 1;
    const curveness = 0.14 * Math.ceil(parallel / 2) * (parallel % 2 ? 1 : -1);
    const lineStyle = {
      color: colour,
      width: width * thinning,
      opacity: 1,
      curveness,
      type: line.is_link ? [8, 4] : "solid",
    };
    const label = { ...AXIS_TEXT, ...HALO, color: INK, fontWeight: "bold" };
    const isNamed = rank < 5 && line.hours_at_limit > 0;
    return {
      source,
      target,
      rank,
      lineStyle,
      label: { ...label, show: isNamed, formatter: () => printable(line.line) },
    };
  });
  // The most congested are drawn last, on top.
  return links.reverse();
}

function mapSeries(buses, places, links, zoom, width) {
  const [isLarge, isCrowded] = [links.length > MOST_SVG_LINES, buses.length > MOST_NAMED_BUSES];
  const side = width < 420 && isCrowded ? 14 : 44;
  const label = {
    ...{ ...AXIS_TEXT, ...HALO, position: "top", width: 86, overflow: "truncate" },
    show: buses.length <= MOST_NAMED_BUSES * zoom ** 2,
    formatter: ({ dataIndex }) => printable(buses[dataIndex].bus),
  };
  return {
    id: "network",
    type: "graph",
    layout: "none",
    ...{ left: side, right: side, top: 28, bottom: 20, preserveAspect: "contain" },
    ...{ zoom, roam: zoom > 1 && "move", roamTrigger: "global", nodeScaleRatio: 0 },
    ...(zoom === 1 && { center: null }),
    data: places.map(([x, y], bus) => ({ x, y, id: String(bus) })),
    links,
    label,
    symbolSize: isLarge ? 1.5 : isCrowded ? 5 : 8,
    itemStyle: { color: FAINT_INK },
    emphasis: { disabled: true },
  };
}

function networkFigure({ lines, buses, count }, hours, currency) {
  const indexOf = new Map(buses.map((bus, index) => [bus.bus, index]));
  const ends = lines.map((line) => [indexOf.get(line.from), indexOf.get(line.to)]);
  if (ends.flat().includes(undefined)) return null;
  const geographic = mapPlaces(buses);
  const isLarge = lines.length > MOST_SVG_LINES;
  let [places, zoom] = [null, 1];
  const option = (width) => {
    places ??= atPixelScale(geographic ?? layOut(buses.length, ends));
    return { series: [mapSeries(buses, places, networkLinks(lines, ends, hours), zoom, width)] };
  };
  const height = buses.length > MOST_NAMED_BUSES ? 520 : 380;
  const chart = new Chart("Map of the network, coloured by congestion", height, {
    option,
    renderer: isLarge ? "canvas" : "svg",
  });
  chart.node.classList.add("map");
  chart.listen = (library) => {
    library.on("mousemove", ({ dataType, data, dataIndex, event }) => {
      const bus = buses[dataIndex];
      showTip(
        dataType === "edge" ? lineTip(lines[data.rank], currency) : [bus.bus, ["Region", bus.region]],
        event.event,
      );
    });
    library.on("mouseout", () => showTip(null));
  };
  const zoomBy = (factor) => () => {
    zoom = clamp(zoom * factor, 1, 64);
    chart.draw();
  };
  const buttons = [
    button("+", zoomBy(2), { "aria-label": "Zoom in" }),
    button("−", zoomBy(0.5), { "aria-label": "Zoom out" }),
  ];
  const congested = lines.filter((line) => line.hours_at_limit > 0);
  const key = legend([
    ...CONGESTION.map((kind) => [kind.name, kind.colour, "line"]),
    lines.some((line) => line.is_link) && ["Controllable link", FAINT_INK, "dashes"],
  ]);
  const caption = [
    `Lines that reach their limit in some hour: ${fixed(congested.length)} of ${fixed(count)}. `,
    geographic ? "Buses are at their coordinates." : "The layout is schematic.",
    count > lines.length && ` Only the ${fixed(lines.length)} busiest are drawn.`,
  ];
  return figure(
    "Congestion",
    caption,
    key,
    element("div.layers", chart.node, element("div.controls.corner", element("span.buttons", buttons))),
  );
}

function lineFigures({ lines }, currency) {
  const busiest = lines.filter((line) => line.peak_loading > 0 || line.hours_at_limit > 0).slice(0, MOST_LISTED_LINES);
  if (!busiest.length) return null;
  const curves = lines
    .filter((line) => line.curve)
    .map((line, rank) => ({ name: line.line, colour: seriesColour(rank), ...readCurve(line.curve) }));
  const unit = { ...percentOf("the line's limit"), text: percent };
  const chart = curves.length > 0 && durationChart("Duration curves of line loading", curves, unit, { limit: 1 });
  const money = unitFor(largest(busiest.map((line) => line.rent)), moneyIn(currency));
  const hasRent = busiest.some((line) => line.rent > 0);
  const headings = ["Line", "#Limit, MW", "#Hours at limit", "#Peak", `#Rent, ${money.name}`];
  const row = (line) => [
    line.line,
    amount(line.limit_mw ?? NaN),
    fixed(line.hours_at_limit),
    percent(line.peak_loading, 0),
    money.number(line.rent),
  ];
  const shown = (cells) => (hasRent ? cells : cells.slice(0, -1));
  const caption = [
    "Hours at the limit include those over it.",
    hasRent && " Rent is flow times the value of one more MW.",
  ];
  return columns(
    chart && figure("Line duration curves", "Flow in either direction on the busiest lines.", chart),
    figure("Busiest lines", caption, table(shown(headings), busiest.map(row).map(shown))),
  );
}

function securityFigure(security, currency) {
  if (!security) return null;
  const headings = ["Line or interface", "After the loss of", "#Hours", "#Overload, MWh", `#One more MW, ${currency}`];
  const row = ({ name, lost, usage }) => [
    name,
    lost ?? "",
    fixed(usage.hours),
    amount(usage.overload_mwh),
    fixed(usage.shadow_price),
  ];
  const caption = [
    "The limits that bind or are passed, and what one more MW of each would save over those hours.",
    security.count > security.rows.length && ` These are the first ${security.rows.length} of ${fixed(security.count)}.`,
  ];
  return figure("Contingencies and interfaces", caption, table(headings, security.rows.map(row)));
}
