// Figures with a value for each week: reserve margin, capacity in maintenance, and risk.

const WEEK_H = 168;
const weekStart = (row) => (row.week - 1) * WEEK_H;
const weekEnd = (row, clock) => Math.min(row.week * WEEK_H, clock.hours);
const weekLabel = (row, clock) => `week ${row.week} (${clock.span(weekStart(row), weekEnd(row, clock))})`;

/**
 * Each of `series` has a name, colour, `rows` with a week, and `value(row)`. It is drawn as bars, or with `asLine`
 * as steps. `limit` is a name and a value, with a test for the values that break it.
 */
function weekChart(description, clock, unit, series, limit) {
  const draw = ({ rows, value, colour, asLine }, place) => {
    const known = rows.filter((row) => isNumber(value(row)));
    const ends = (row) => [weekStart(row), weekEnd(row, clock)];
    // The first line is the widest, so that it still shows where others lie on it.
    if (asLine)
      return line(
        known.flatMap((row) => ends(row).map((hour) => [hour, value(row)])),
        colour,
        { z: 4, width: place === 0 ? 3.5 : 1.5 },
      );
    const byColour = groupBy(known, (row) => (limit?.isBroken(value(row)) ? RED : colour));
    return [...byColour].map(([fill, rows]) =>
      boxes(
        rows.map((row) => [...ends(row), 0, value(row)]),
        fill,
      ),
    );
  };
  const option = () => ({
    yAxis: valueAxis(unit),
    series: [...series.flatMap(draw), ...(limit ? [level(limit.value, 0, clock.hours, INK)] : [])],
  });
  const tip = (hour) => {
    const rows = series.map(({ rows }) => rows.find((row) => row.week === Math.floor(hour / WEEK_H) + 1));
    const values = series.map(
      ({ name, value, colour }, place) => rows[place] && [name, unit.text(value(rows[place])), colour],
    );
    return rows.some(Boolean) && [capitalised(weekLabel(rows.find(Boolean), clock)), ...values];
  };
  const isBroken = limit && series.some(({ rows, value, asLine }) => !asLine && rows.map(value).some(limit.isBroken));
  const key = [
    ...series.map(({ name, colour, asLine }) => [name, colour, asLine ? "line" : "box"]),
    isBroken && [limit.broken, RED],
    limit && [`${limit.name}, ${unit.text(limit.value)}`, INK, "dashes"],
  ].filter(Boolean);
  return [horizonChart(description, 250, clock, { option, tip }).node, key.length > 1 && legend(key)];
}

const MARGIN_UNIT = { ...percentOf("demand"), text: marginText };
const marginOf = (week) => week.reserve_margin;
const tightestWeek = (weeks) =>
  weeks.filter((week) => isNumber(marginOf(week))).sort((a, b) => marginOf(a) - marginOf(b))[0];

function requiredMargin(value) {
  const isBroken = (margin) => isNumber(margin) && margin < value - 1e-6;
  return isNumber(value) ? { name: "Required", value, isBroken, broken: "Too low" } : null;
}

/** `more` are further series to draw. */
function marginFigure(weeks, clock, required, more = []) {
  const tightest = tightestWeek(weeks ?? []);
  if (!tightest) return null;
  const series = [{ name: "Reserve margin", colour: SKY, rows: weeks, value: marginOf }, ...more];
  const caption = [
    "Capacity not in maintenance, less demand, in each week's tightest hour. ",
    `It is least in ${weekLabel(tightest, clock)}, at ${marginText(marginOf(tightest))}.`,
  ];
  return figure(
    "Weekly reserve margin",
    caption,
    weekChart("Reserve margin by week", clock, MARGIN_UNIT, series, requiredMargin(required)),
  );
}

function crewFigure(weeks, clock, limitMw) {
  const value = (week) => week.maintenance_mw;
  const most = largest((weeks ?? []).map(value));
  if (!(most > 0)) return null;
  const isBroken = (mw) => mw > limitMw + 1e-3;
  const weekly = (week) => week.crew_limit_mw;
  const varies = weeks.map(weekly).some((mw) => isNumber(mw) && mw !== limitMw);
  const limit = isNumber(limitMw) && !varies ? { name: "Crew limit", value: limitMw, isBroken, broken: "Too much" } : null;
  const series = [{ name: "In maintenance", colour: SKY, rows: weeks, value }];
  if (varies) series.push({ name: "Crew limit", colour: INK, rows: weeks, value: weekly, asLine: true });
  const chart = weekChart("Capacity in maintenance by week", clock, unitFor(most, plainUnit("MW")), series, limit);
  return figure(
    "Capacity in maintenance",
    `The most that is out at once in each week. It peaks at ${amount(most)} MW.`,
    chart,
  );
}

/** Each of `sides` has a name and `rows` of risk by week. */
function riskFigures(sides, clock) {
  const measures = [
    ["lolh", "Lost load by week", "Expected hours in which some demand is not met.", plainUnit("hours")],
    ["eue_mwh", "Unserved energy by week", "Expected energy that is not delivered.", ENERGY],
  ];
  const figures = measures.map(([key, title, caption, ladder]) => {
    const value = (row) => row[key];
    const most = largest(sides.flatMap((side) => side.rows.map(value)));
    const series = sides.map((side, place) => ({
      ...side,
      value,
      colour: seriesColour(place),
      asLine: sides.length > 1,
    }));
    return most > 0 && figure(title, caption, weekChart(title, clock, unitFor(most, ladder), series));
  });
  return columns(figures);
}

/** A sentence on where the risk lies, if there is any. */
function riskiestWeek(rows, clock) {
  const [worst] = [...rows].sort(descending((row) => row.eue_mwh));
  if (!(worst?.eue_mwh > 0) || rows.length < 2) return null;
  const share = percent(worst.eue_mwh / sum(rows.map((row) => row.eue_mwh)), 0);
  return `The risk is greatest in ${weekLabel(worst, clock)}, which has ${share} of the unserved energy.`;
}
