// What a study's samples show: distributions, convergence and statistics.

/** Half of a mean's 95% confidence interval, by Student's t: from its table, or a series in the degrees of freedom. */
function halfInterval(stderr, samples) {
  const freedom = samples - 1;
  return stderr * ([12.706, 4.303, 3.182, 2.776][freedom - 1] ?? 1.96 + 2.372 / freedom + 3.2 / freedom ** 2);
}

/** The name of a study's figure, and its ladder of units. */
function studyFigure(key, currency) {
  const known = new Map([
    ["total_cost", ["Total cost", moneyIn(currency)]],
    ["production_cost", ["Production cost", moneyIn(currency)]],
    ["start_cost", ["Start cost", moneyIn(currency)]],
    ["penalty_cost", ["Penalties", moneyIn(currency)]],
    ["lolh", ["Lost load", plainUnit("hours")]],
    ["eue_mwh", ["Unserved energy", ENERGY]],
    ["lole_days", ["Daily peaks not met", plainUnit("days")]],
    ["loss_days", ["Days with lost load", plainUnit("days")]],
    ["loss_events", ["Spells of lost load", plainUnit("")]],
    ["min_reserve_margin", ["Least weekly margin", [[0.01, "%"]]]],
    ["demand_mwh", ["Demand", ENERGY]],
    ["peak_demand_mw", ["Peak demand", plainUnit("MW")]],
    ["failures", ["Failures", plainUnit("")]],
    ["forced_maintenances", ["Forced maintenances", plainUnit("")]],
    ["curtailed_mwh", ["Curtailed energy", ENERGY]],
    ["reserve_short_mwh", ["Reserve short", ENERGY]],
  ]);
  const [name, ladder] = known.get(key) ?? [`Emissions of ${key.replace(/^emitted_kg_/, "")}`, MASS];
  return { name, ladder };
}

const withUnit = (name, unit) => (unit.name ? `${name}, ${unit.name}` : name);
const interval = ({ stderr }, samples, text) => (stderr > 0 ? `± ${text(halfInterval(stderr, samples))}` : "");
const planName = (plan) => `plan “${plan}”`;
const planLegend = (plans, shape) =>
  plans.map((plan, place) => [plans.length > 1 ? plan : "Mean", seriesColour(place), shape]);

function histogramFigure({ figure: key, first, width, whole, counts }, { plans, summary, statistics }) {
  const { name, ladder } = studyFigure(key, summary.currency);
  const bins = 1 + largest(counts.map((plan) => plan.findLastIndex((count) => count > 0)));
  const unit = unitFor(first + bins * width, ladder);
  const isCount = whole && width === 1;
  const edge = (bin) => first + (bin - (isCount ? 0.5 : 0)) * width;
  const shares = counts.map((plan) => plan.slice(0, bins).map((count) => count / sum(plan)));
  const spread = statistics.find((row) => row.figure === key);
  const [mean, low, high] = [spread.mean, spread.p05, spread.p95].map(unit.text);
  const bars = (plan, place) => {
    const corners = plan.map((share, bin) => [
      edge(bin + place / plans.length),
      edge(bin + (place + 1) / plans.length),
      0,
      share,
    ]);
    return boxes(
      corners.filter((corner) => corner[3] > 0),
      seriesColour(place),
    );
  };
  const option = (chartWidth) => {
    const xAxis = bottomAxis({ ...unit, name: withUnit(name, unit) }, chartWidth, {
      min: edge(0),
      max: edge(bins),
      minInterval: isCount ? 1 : 0,
      splitLine: { show: false },
    });
    Object.assign(xAxis.axisLabel, { showMinLabel: edge(0) === 0, showMaxLabel: false });
    return {
      grid: plotArea({ bottom: NAMED_BOTTOM }),
      xAxis,
      yAxis: valueAxis(percentOf("samples")),
      series: shares.map(bars),
    };
  };
  const tip = (value) => {
    const bin = clamp(Math.floor((value - edge(0)) / width), 0, bins - 1);
    const range = isCount
      ? unit.text(first + bin)
      : `${tickText(edge(bin) / unit.size)} to under ${tickText(edge(bin + 1) / unit.size)} ${unit.name}`;
    return [
      range,
      ...plans.map((plan, place) => [
        plans.length > 1 ? plan : "Samples",
        `${fixed(counts[place][bin])} (${percent(shares[place][bin])})`,
      ]),
    ];
  };
  const caption = plans.length === 1 && `The mean is ${mean}. Nine samples in ten lie from ${low} to ${high}.`;
  return figure(
    name,
    caption,
    new Chart(`Distribution of ${name}`, 240, { option, tip }).node,
    plans.length > 1 && legend(planLegend(plans)),
  );
}

function convergenceFigure(key, { plans, summary, convergence }) {
  const all = convergence.filter((row) => row.figure === key);
  // The first few means swing so widely that they would hide the rest.
  const rows = all.filter(
    (row) => row.samples >= Math.max(summary.samples / 50, Math.min(summary.samples - 1, 5)) && isNumber(row.stderr),
  );
  if (!rows.some((row) => row.stderr > 0) || distinct(rows.map((row) => row.samples)).length < 2) return null;
  const { name, ladder } = studyFigure(key, summary.currency);
  const unit = unitFor(largest(rows.map((row) => row.mean)), ladder);
  const byPlan = plans.map((plan) => rows.filter((row) => row.plan === plan));
  const bound = (row, side) => Math.max(row.mean + side * halfInterval(row.stderr, row.samples), Math.min(row.mean, 0));
  const curve = (steps, side) => steps.map((row) => [row.samples, bound(row, side)]);
  const draw = (steps, place) => [
    line(curve(steps, 0), seriesColour(place), { width: 2 }),
    ...[-1, 1].map((side) => line(curve(steps, side), seriesColour(place), { width: 1, type: [4, 3] })),
  ];
  const option = (width) => ({
    grid: plotArea({ bottom: NAMED_BOTTOM, right: 28 }),
    xAxis: bottomAxis({ name: "Samples" }, width, { max: summary.samples, minInterval: 1, splitLine: { show: false } }),
    yAxis: valueAxis({ ...unit, name: unit.name || name }, { scale: true }),
    series: byPlan.flatMap(draw),
  });
  const tip = (samples) => {
    const nearest = byPlan.map((steps) => steps.find((row) => row.samples >= samples) ?? steps.at(-1)).filter(Boolean);
    const mean = (row) => [
      plans.length > 1 ? row.plan : "Mean",
      `${unit.text(row.mean)} ${interval(row, row.samples, unit.number)}`,
    ];
    return [`After ${counted(nearest[0].samples, "sample")}`, ...nearest.map(mean)];
  };
  const last = byPlan[0].at(-1);
  const precision = last?.mean > 0 && `${amount((100 * halfInterval(last.stderr, last.samples)) / last.mean)}%`;
  const caption = plans.length === 1 && precision && `The mean is known to within ${precision}.`;
  const key95 = legend([
    ...planLegend(plans, "line"),
    ["95% confidence", plans.length > 1 ? FAINT_INK : BLUE, "dashes"],
  ]);
  return figure(
    `${name}: the running mean`,
    caption,
    new Chart(`Convergence of ${name}`, 240, { option, tip }).node,
    key95,
  );
}

/** `rows` are those of the table `statistics` or `differences`. */
function statisticsTable(rows, { currency, samples }, heading) {
  const row = (spread) => {
    const { name, ladder } = studyFigure(spread.figure, currency);
    const unit = unitFor(Math.max(Math.abs(spread.mean), Math.abs(spread.p95)), ladder);
    return [
      withUnit(name, unit),
      unit.number(spread.mean),
      interval(spread, samples, (value) => amount(value / unit.size)),
      ...[spread.p05, spread.p50, spread.p95].map(unit.number),
    ];
  };
  const groups = [...groupBy(rows, (spread) => spread.plan)];
  const body = groups.flatMap(([plan, spreads]) => [...(heading(plan) ? [[heading(plan)]] : []), ...spreads.map(row)]);
  return table(["Figure", "#Mean", "#95% confidence", "#5th percentile", "#Median", "#95th percentile"], body);
}
