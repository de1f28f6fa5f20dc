// Emissions against their limits, and by region.

const MOST_EMISSION_ROWS = 40;

const SHORTEST_PERIOD_H = { hour: 1, day: 23, month: 671, year: 8760 };

/** With the tolerance of an audit. */
const isExceeded = (limit) => limit.peak_kg > limit.limit_kg + Math.max(1e-6 * limit.limit_kg, 1e-3);
const limitName = ({ pollutant, region, start, end }) =>
  [`${pollutant} in ${region === "system" ? "the whole system" : region}`, start && `from ${start}`, end && `until ${end}`]
    .filter(Boolean)
    .join(" ");

/** `SO2 in south reached 108% of its limit in the worst day.` */
function limitFinding(limit) {
  const reached =
    limit.limit_kg > 0
      ? `${percent(limit.peak_kg / limit.limit_kg)} of its limit`
      : `${quantity(limit.peak_kg, MASS)} against a limit of zero`;
  return `${limitName(limit)} reached ${reached} in ${limit.period === "total" ? "total" : `the worst ${limit.period}`}.`;
}

function limitFigure({ limit, point_h: pointH, ...track }, clock) {
  const [starts, kg] = [unpack(track.starts), unpack(track.kg)];
  const unit = unitFor(Math.max(limit.limit_kg, limit.peak_kg), MASS);
  const periodH = { hour: 1, day: 24 }[limit.period] ?? Infinity;
  const what =
    pointH < periodH
      ? `so far in the ${limit.period}`
      : `${pointH > periodH ? "in the worst" : "in each"} ${limit.period}`;
  const points = (values) =>
    starts.length > 1500
      ? values.map((value, point) => [starts[point], value])
      : staircase(starts, clock.hours, values);
  const option = () => ({
    yAxis: valueAxis({ ...unit, name: `${unit.name} ${what}` }, { min: 0 }),
    series: [
      ...(isExceeded(limit) ? [area(points(kg), RED)] : []),
      area(points(kg.map((value) => Math.min(value, limit.limit_kg))), SKY),
      level(limit.limit_kg, Math.max(limit.start_hour ?? 0, 0), Math.min(limit.end_hour ?? Infinity, clock.hours), INK),
    ],
  });
  const tip = (hour) => {
    if (hour < (limit.start_hour ?? 0) || hour >= (limit.end_hour ?? Infinity)) return null;
    const point = Math.max(
      starts.findLastIndex((start) => start <= hour),
      0,
    );
    return [
      clock.span(starts[point], starts[point + 1] ?? clock.hours),
      [capitalised(what), unit.text(kg[point])],
      ["Limit", unit.text(limit.limit_kg)],
    ];
  };
  const chart = horizonChart(`${limitName(limit)} against its limit`, 220, clock, { option, tip });
  const key = legend([
    ["Emitted", SKY],
    isExceeded(limit) && ["Over the limit", RED],
    [`Limit, ${unit.text(limit.limit_kg)} ${{ hour: "an", total: "in" }[limit.period] ?? "a"} ${limit.period}`, INK, "dashes"],
  ]);
  const caption = isExceeded(limit)
    ? `Over the limit by ${quantity(limit.excess_kg, MASS)} in all.`
    : "Within the limit.";
  const partial = clock.hours < SHORTEST_PERIOD_H[limit.period] && ` The run covers only part of a ${limit.period}.`;
  return figure(limitName(limit), [caption, partial], chart.node, key);
}

function limitTable(limits) {
  const used = (limit) => limit.peak_kg / Math.max(limit.limit_kg, 1e-9);
  const shown = [...limits].sort(descending(used)).slice(0, MOST_EMISSION_ROWS);
  const row = (limit) => [
    limitName(limit),
    limit.period,
    ...[limit.limit_kg, limit.peak_kg].map(unitFor(limit.limit_kg, MASS).text),
    percent(limit.peak_kg / limit.limit_kg),
    isExceeded(limit) ? element("b.alarm", "Over") : "Within",
  ];
  const caption = shown.length < limits.length && `The ${shown.length} tightest of ${fixed(limits.length)}.`;
  return figure(
    "Limits",
    caption,
    table(["Limit on", "Period", "#Limit", "#Worst period", "#Used", "Result"], shown.map(row)),
  );
}

function emissionTotals(totals, regions) {
  const units = totals.map(([, kg]) => unitFor(kg, MASS));
  const cells = (kgOf) => totals.map(([name], place) => fixed(kgOf(name) / units[place].size, 2));
  const sorted = [...regions].sort(descending((region) => region.kg[totals[0][0]]));
  const rows = sorted.slice(0, MOST_EMISSION_ROWS).map(({ region, kg }) => [region, ...cells((name) => kg[name])]);
  const whole = ["Whole system", ...cells((name) => new Map(totals).get(name))].map((cell) => element("b", cell));
  const headings = ["Region", ...totals.map(([name], place) => `#${name}, ${units[place].name}`)];
  const caption = rows.length < regions.length && `The ${rows.length} largest of ${fixed(regions.length)} regions.`;
  const body = table(headings, [...(regions.length > 1 ? rows : []), whole]);
  return figure("Total emissions", caption, totals.length > 4 ? body : element("div.narrow", body));
}

function emissionFigures({ emissions, summary }, clock) {
  const [totals, limits] = [Object.entries(summary.emitted_kg ?? {}), summary.emission_limits ?? []];
  if (!totals.some(([, kg]) => kg !== 0) && !limits.length) return null;
  return [
    limits.length > 0 && limitTable(limits),
    columns((emissions?.tracks ?? []).map((track) => limitFigure(track, clock))),
    totals.length > 0 && emissionTotals(totals, emissions?.by_region ?? []),
  ];
}
