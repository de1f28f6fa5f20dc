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
const MOST_NAMED_LINES = 5;
const MOST_LISTED_LINES = 8;
/** In pixels. The gap is from a point to its label. */
const [MAP_LABEL_WIDTH, MAP_LABEL_GAP] = [86, 6];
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

const lineWithEnds = (line) => [line.line, element("span.meaning", `${line.from} – ${line.to}`)];

function lineTip(line, currency) {
  return [
    `${line.line}: ${line.from} – ${line.to}`,
    ["Limit", isNumber(line.limit_mw) ? `${amount(line.limit_mw)} MW` : "none"],
    ["At or over it", counted(line.hours_at_limit, "hour")],
    isNumber(line.limit_mw) && [
      "Mean and peak loading",
      `${percent(line.mean_loading, 0)}, ${percent(line.peak_loading, 0)}`,
    ],
    line.rent > 0 && ["Rent of its limits", quantity(line.rent, moneyIn(currency))],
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
    return { source, target, rank, lineStyle };
  });
  // The most congested are drawn last, on top.
  return links.reverse();
}

/** For each of `labels`, the first side of its point on which it covers no earlier one; undefined if there is none. */
function freeSides(labels, pixelsPerUnit) {
  const taken = [];
  return labels.map(({ text, place }) => {
    // With room for bold type and its halo.
    const [width, height] = [Math.min(1.15 * measurer.measureText(text).width, MAP_LABEL_WIDTH) + 4, 17];
    const [x, y] = place.map((value) => value * pixelsPerUnit);
    const corners = {
      top: [x - width / 2, y - MAP_LABEL_GAP - height],
      bottom: [x - width / 2, y + MAP_LABEL_GAP],
      right: [x + MAP_LABEL_GAP, y - height / 2],
      left: [x - MAP_LABEL_GAP - width, y - height / 2],
    };
    const isFree = ([left, top]) =>
      taken.every((box) => left > box.right || left + width < box.left || top > box.bottom || top + height < box.top);
    const [side, [left, top] = []] = Object.entries(corners).find(([, corner]) => isFree(corner)) ?? [];
    if (side) taken.push({ left, top, right: left + width, bottom: top + height });
    return side;
  });
}

/** The buses, and then a point in the middle of each of the first lines, which carries its name. */
function mapNodes({ buses, lines, ends }, places, zoom, room) {
  const middle = ([from, to]) => [0, 1].map((axis) => (places[from][axis] + places[to][axis]) / 2);
  const lineLabels = lines
    .slice(0, MOST_NAMED_LINES)
    .map(
      (line, rank) =>
        (line.hours_at_limit > 0 || line.rent > 0) && { text: printable(line.line), place: middle(ends[rank]) },
    )
    .filter(Boolean);
  const busLabels = buses.map((bus, index) => ({ text: printable(bus.bus), place: places[index] }));
  const scale = smallest(room.map((pixels, axis) => pixels / largest(places.map((place) => place[axis]))));
  const namesBuses = buses.length <= MOST_NAMED_BUSES * zoom ** 2;
  const sides = freeSides([...lineLabels, ...(namesBuses ? busLabels : [])], scale * zoom);
  const node = ({ text, place: [x, y] }, side, style) => ({
    ...{ x, y },
    label: { show: Boolean(side), position: side, formatter: () => text, ...style },
  });
  return [
    ...busLabels.map((label, bus) => node(label, sides[lineLabels.length + bus])),
    ...lineLabels.map((label, rank) => ({
      ...node(label, sides[rank], { color: INK, fontWeight: "bold" }),
      symbolSize: 1,
    })),
  ].map((node, index) => ({ ...node, id: String(index) }));
}

function mapSeries(network, places, links, zoom, [width, height]) {
  const [isLarge, isCrowded] = [links.length > MOST_SVG_LINES, network.buses.length > MOST_NAMED_BUSES];
  const side = width < 420 && isCrowded ? 14 : 44;
  const label = { ...AXIS_TEXT, ...HALO, width: MAP_LABEL_WIDTH, overflow: "truncate" };
  return {
    id: "network",
    type: "graph",
    layout: "none",
    ...{ left: side, right: side, top: 28, bottom: 20, preserveAspect: "contain" },
    ...{ zoom, roam: zoom > 1 && "move", roamTrigger: "global", nodeScaleRatio: 0 },
    ...(zoom === 1 && { center: null }),
    data: mapNodes(network, places, zoom, [width - 2 * side, height - 48]),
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
    return {
      series: [
        mapSeries({ buses, lines, ends }, places, networkLinks(lines, ends, hours), zoom, [
          width,
          chart.node.clientHeight,
        ]),
      ],
    };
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
        dataType === "edge" ? lineTip(lines[data.rank], currency) : bus && [bus.bus, ["Region", bus.region]],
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
    lineWithEnds(line),
    amount(line.limit_mw ?? NaN),
    fixed(line.hours_at_limit),
    percent(line.peak_loading, 0),
    money.number(line.rent),
  ];
  const shown = (cells) => (hasRent ? cells : cells.slice(0, -1));
  const caption = [
    "Hours at the limit include those over it.",
    hasRent && " Lines are ranked by rent: flow times the value of one more MW.",
  ];
  return columns(
    chart && figure("Line duration curves", "Flow in either direction on the busiest lines.", chart),
    figure("Busiest lines", caption, table(shown(headings), busiest.map(row).map(shown))),
  );
}

function constraintFigures({ constraints, network, summary: { currency } }, view) {
  if (!constraints) return null;
  const { rows, count, step_h: stepH } = constraints;
  const rent = unpack(constraints.rent);
  const money = unitFor(largest(rows.map((row) => row.usage.rent)), moneyIn(currency));
  const named = (name) => {
    const line = network?.lines.find((line) => line.line === name);
    return line ? lineWithEnds(line) : name;
  };
  const has = (key) => rows.some((row) => row.usage[key] > 0);
  const shown = [
    ["Line or interface", (row) => named(row.name)],
    rows.some((row) => row.lost) && ["After the loss of", (row) => (row.lost ? named(row.lost) : "")],
    ["#Hours", (row) => fixed(row.usage.hours)],
    has("overload_mwh") && ["#Overload, MWh", (row) => amount(row.usage.overload_mwh)],
    has("rent") && [`#${withUnit("Rent", money)}`, (row) => money.number(row.usage.rent)],
    has("shadow_price") && [`#One more MW, ${currency}`, (row) => fixed(row.usage.shadow_price)],
  ].filter(Boolean);
  const caption = [
    has("shadow_price") && "What one more MW of each would save over those hours, with the same units on. ",
    count > rows.length && `These are the first ${rows.length} of ${fixed(count)}.`,
  ];
  const [bins, perHour] = [() => view.bins(stepH), unitFor(largest(rent), moneyIn(currency))];
  const option = () => ({
    yAxis: valueAxis({ ...perHour, name: `${perHour.name} an hour` }),
    series: [area(bins().points(bins().means(rent)), ORANGE)],
  });
  const tip = (hour) => [
    bins().label(bins().at(hour)),
    ["Rent an hour", perHour.text(bins().means(rent)[bins().at(hour)])],
  ];
  return [
    figure(
      "Limits that bind or are passed",
      caption,
      table(
        shown.map(([heading]) => heading),
        rows.map((row) => shown.map(([, cell]) => cell(row))),
      ),
    ),
    has("rent") &&
      figure("Rent of all limits", null, zoomChart("Rent of all limits over time", 180, view, { option, tip }).node),
  ];
}
