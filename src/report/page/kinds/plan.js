// The report of a maintenance plan.

/** The standard deviation of the weekly margins in percentage points, from the sum of their squares about the mean. */
const marginDeviation = (squares, weeks) =>
  100 * Math.sqrt(squares / Math.max(weeks.map(marginOf).filter(isNumber).length, 1));

function searchFigure({ convergence: steps, weeks }, isCost, currency) {
  const feasible = steps
    .filter((step) => !(step.excess_mw > 0))
    .map((step) => (isCost ? step : { ...step, objective: marginDeviation(step.objective, weeks) }));
  if (distinct(feasible.map((step) => step.objective)).length < 2) return null;
  const unit = isCost
    ? unitFor(feasible[0].objective, moneyIn(currency))
    : { name: "Deviation of weekly margins, points", text: (value) => `${fixed(value, 2)} points` };
  const option = (width) => ({
    grid: plotArea({ bottom: NAMED_BOTTOM, right: 28 }),
    xAxis: bottomAxis({ name: "Plans tried" }, width, { minInterval: 1, splitLine: { show: false } }),
    yAxis: valueAxis(unit, { scale: true }),
    series: [
      line(
        feasible.map((step) => [step.evaluations, step.objective]),
        BLUE,
        { step: "end" },
      ),
    ],
  });
  const tip = (tried) => {
    const step = feasible.findLast((step) => step.evaluations <= tried) ?? feasible[0];
    return [`After ${counted(step.evaluations, "plan")}`, ["Best so far", unit.text(step.objective)]];
  };
  const chart = new Chart("The best objective so far, over the search", 230, { option, tip });
  return figure(
    "The best plan so far",
    "A curve that has flattened means that more searching would gain little.",
    chart.node,
  );
}

function replayFigure(replays, currency) {
  if (!replays?.length) return null;
  const money = unitFor(replays[0].total_cost, moneyIn(currency));
  const row = (replay) => [
    fixed(replay.replay),
    ...[replay.planned_cost, replay.total_cost].map((cost) => fixed(cost / money.size, money.size > 1 ? 3 : 0)),
    fixed(replay.forced_maintenances),
    marginText(replay.min_reserve_margin),
  ];
  const headings = ["Round", "#Planned cost", "#Replayed cost", "#Forced outages", "#Least margin"];
  return figure(
    "Replays",
    `Each round's plan, simulated hour by hour. Costs are in ${money.name}.`,
    table(headings, replays.map(row)),
  );
}

const MOST_ESTIMATED_ROWS = 15;

/** The `column` of each of `rows`, named by `key`, with the replay's beside it and the worst estimates first. */
function estimateFigure(title, rows, key, column, ladder) {
  const [planned, replayed] = [(row) => row[column], (row) => row[`replayed_${column}`]];
  const used = (rows ?? []).filter((row) => planned(row) || replayed(row));
  if (!used.length) return null;
  const isReplayed = isNumber(replayed(used[0]));
  const apart = (row) => planned(row) - (replayed(row) ?? 0);
  const shown = used.sort(descending((row) => Math.abs(apart(row)))).slice(0, MOST_ESTIMATED_ROWS);
  const unit = unitFor(largest(shown.map((row) => Math.abs(apart(row)))), ladder);
  const values = isReplayed ? [planned, replayed, apart] : [planned];
  const headings = [capitalised(key), ...["#Estimated", "#Replayed", "#Difference"].slice(0, values.length)];
  const which = isReplayed ? "furthest from the replay" : "largest";
  const caption = [
    `In ${unit.name}.`,
    shown.length < used.length && ` The ${shown.length} ${which} of ${fixed(used.length)}.`,
    !isReplayed && " Plan with --refine to set a replay beside them.",
  ];
  const cells = (row) => [row[key], ...values.map((value) => fixed(value(row) / unit.size, 1))];
  return figure(title, caption, table(headings, shown.map(cells)));
}

function estimateFigures({ plan_units: units, plan_lines: lines }) {
  const limited = units?.filter((unit) => isNumber(unit.eoh_limit));
  return columns(
    estimateFigure("Energy by unit", units, "unit", "energy_mwh", ENERGY),
    estimateFigure("EOH gathered", limited?.length ? limited : units, "unit", "eoh_added", plainUnit("EOH")),
    estimateFigure("Mean flow by line", lines, "line", "mean_flow_mw", plainUnit("MW")),
    estimateFigure("Peak flow by line", lines, "line", "peak_flow_mw", plainUnit("MW")),
  );
}

function planVerdict({ summary, weeks }, clock) {
  const { required_reserve_margin: required, crew_limit_mw: crewMw, forced_maintenances: forced } = summary;
  const tightest = tightestWeek(weeks);
  const isShort = requiredMargin(required)?.isBroken(summary.replayed_min_reserve_margin ?? summary.min_reserve_margin);
  const replayed = marginText(summary.replayed_min_reserve_margin);
  const unserved = summary.planned_unserved_mwh >= 0.5;
  const findings = [
    tightest &&
      `It is least in ${weekLabel(tightest, clock)}${isNumber(required) ? `; ${marginText(required)} is required` : ""}.`,
    isNumber(crewMw) &&
      `At most ${amount(summary.max_maintenance_mw)} MW is out at once, against a crew limit of ${amount(crewMw)} MW.`,
    unserved && `The plan expects ${quantity(summary.planned_unserved_mwh, ENERGY)} of unserved demand.`,
    isNumber(forced) &&
      `Replayed hour by hour, it has ${counted(forced, "forced maintenance")} and a least margin of ${replayed}.`,
  ];
  const placed = `The plan places ${counted(summary.planned_outages, "outage")}`;
  const headline = tightest
    ? `${placed}, and leaves a least reserve margin of ${marginText(summary.min_reserve_margin)}`
    : placed;
  return verdict(
    isShort || unserved || forced > 0 || summary.min_reserve_margin < 0 ? "warning" : "good",
    headline,
    findings,
  );
}

function planReport(data) {
  const { summary, weeks } = data;
  const [clock, money, isCost] = [new Clock(data.clock), moneyIn(summary.currency), summary.objective_kind === "cost"];
  const before = {
    name: "Before the plan's outages",
    colour: ORANGE,
    rows: weeks,
    value: (week) => week.reserve_margin_before,
    asLine: true,
  };
  const bars = data.plan_outages.map((outage) => ({
    ...outage,
    kind: outage.source,
    start: outage.start_hour,
    end: outage.start_hour + outage.hours,
  }));
  const weeklyCost = () => {
    const series = [{ name: "Cost", colour: BLUE, rows: weeks, value: (week) => week.cost }];
    const unit = unitFor(largest(weeks.map((week) => week.cost)), money);
    return figure(
      "Planned cost by week",
      "Worked out on a few demand levels in each week.",
      weekChart("Planned cost by week", clock, unit, series),
    );
  };
  return {
    kind: "Maintenance plan",
    clock,
    facts: [isCost ? "for least cost" : "for a level margin", `method ${summary.method}`, `seed ${summary.seed}`],
    opening: [
      planVerdict(data, clock),
      tiles(
        tile("Planned cost", summary.planned_cost, money, "Fuel and starts"),
        tile("Replayed cost", summary.replayed_cost, money, "Over every hour"),
        tile("Least reserve margin", marginText(summary.min_reserve_margin), null, "In the tightest week"),
        !isCost &&
          tile(
            "Weekly margins vary by",
            marginDeviation(summary.margin_spread, data.weeks),
            plainUnit("points"),
            "Their standard deviation",
          ),
        tile(
          "Outages placed",
          fixed(summary.planned_outages),
          null,
          summary.fixed_outages > 0 && `And ${fixed(summary.fixed_outages)} fixed beforehand`,
        ),
        tile(
          "Most in maintenance",
          summary.max_maintenance_mw,
          plainUnit("MW"),
          `Of ${amount(summary.installed_mw)} MW installed`,
        ),
      ),
    ],
    sections: [
      section(
        "margin",
        "Margin",
        marginFigure(weeks, clock, summary.required_reserve_margin, [before]),
        crewFigure(weeks, clock, summary.crew_limit_mw),
      ),
      section("maintenance", "Maintenance", ganttFigures(bars, clock)),
      section(
        "cost",
        "Cost",
        columns(isCost && weeks.length > 0 && weeklyCost(), replayFigure(data.replays, summary.currency)),
      ),
      section("estimates", "Estimates", estimateFigures(data)),
      section("search", "Search", searchFigure(data, isCost, summary.currency)),
    ],
  };
}
