// The report of a Monte Carlo study.

const MOST_STUDY_ROWS = 20;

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
    ["failures", ["Unit failures", plainUnit("")]],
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
const planLegend = (plans, shape) => plans.map((plan, place) => [plans.length > 1 ? plan : "Mean", seriesColour(place), shape]);

function histogramFigure({ figure: key, first, width, whole, counts }, { plans, summary, statistics }) {
  const { name, ladder } = studyFigure(key, summary.currency);
  const bins = 1 + largest(counts.map((plan) => plan.findLastIndex((count) => count > 0)));
  const unit = unitFor(first + bins * width, ladder);
  const isCount = whole && width === 1;
  const edge = (bin) => first + (bin - (isCount ? 0.5 : 0)) * width;
  const shares = counts.map((plan) => plan.slice(0, bins).map((count) => count / sum(plan)));
  const spread = statistics.find((row) => row.figure === key);
  const bars = (plan, place) => {
    const corners = plan.map((share, bin) => [edge(bin + place / plans.length), edge(bin + (place + 1) / plans.length), 0, share]);
    return boxes(corners.filter((corner) => corner[3] > 0), seriesColour(place));
  };
  const option = (chartWidth) => {
    const xAxis = bottomAxis({ ...unit, name: withUnit(name, unit) }, chartWidth, { min: edge(0), max: edge(bins), minInterval: isCount ? 1 : 0, splitLine: { show: false } });
    Object.assign(xAxis.axisLabel, { showMinLabel: edge(0) === 0, showMaxLabel: false });
    return { grid: plotArea({ bottom: NAMED_BOTTOM }), xAxis, yAxis: valueAxis(percentOf("samples")), series: shares.map(bars) };
  };
  const tip = (value) => {
    const bin = clamp(Math.floor((value - edge(0)) / width), 0, bins - 1);
    const range = isCount ? unit.text(first + bin) : `${tickText(edge(bin) / unit.size)} to under ${tickText(edge(bin + 1) / unit.size)} ${unit.name}`;
    return [range, ...plans.map((plan, place) => [plans.length > 1 ? plan : "Samples", `${fixed(counts[place][bin])} (${percent(shares[place][bin])})`])];
  };
  const caption = plans.length === 1 && `The mean is ${unit.text(spread.mean)}. Nine samples in ten lie from ${unit.text(spread.p05)} to ${unit.text(spread.p95)}.`;
  return figure(name, caption, new Chart(`Distribution of ${name}`, 240, { option, tip }).node, plans.length > 1 && legend(planLegend(plans)));
}

function convergenceFigure(key, { plans, summary, convergence }) {
  const all = convergence.filter((row) => row.figure === key);
  // The first few means swing so widely that they would hide the rest.
  const rows = all.filter((row) => row.samples >= Math.max(summary.samples / 50, Math.min(summary.samples - 1, 5)) && isNumber(row.stderr));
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
    const mean = (row) => [plans.length > 1 ? row.plan : "Mean", `${unit.text(row.mean)} ${interval(row, row.samples, unit.number)}`];
    return [`After ${counted(nearest[0].samples, "sample")}`, ...nearest.map(mean)];
  };
  const last = byPlan[0].at(-1);
  const precision = last?.mean > 0 && `${amount((100 * halfInterval(last.stderr, last.samples)) / last.mean)}%`;
  const caption = plans.length === 1 && precision && `The mean is known to within ${precision}.`;
  const key95 = legend([...planLegend(plans, "line"), ["95% confidence", plans.length > 1 ? FAINT_INK : BLUE, "dashes"]]);
  return figure(`${name}: the running mean`, caption, new Chart(`Convergence of ${name}`, 240, { option, tip }).node, key95);
}

/** `rows` are those of the table `statistics` or `differences`. */
function statisticsTable(rows, { currency, samples }, heading) {
  const row = (spread) => {
    const { name, ladder } = studyFigure(spread.figure, currency);
    const unit = unitFor(Math.max(Math.abs(spread.mean), Math.abs(spread.p95)), ladder);
    return [withUnit(name, unit), unit.number(spread.mean), interval(spread, samples, (value) => amount(value / unit.size)), ...[spread.p05, spread.p50, spread.p95].map(unit.number)];
  };
  const groups = [...groupBy(rows, (spread) => spread.plan)];
  const body = groups.flatMap(([plan, spreads]) => [...(heading(plan) ? [[heading(plan)]] : []), ...spreads.map(row)]);
  return table(["Figure", "#Mean", "#95% confidence", "#5th percentile", "#Median", "#95th percentile"], body);
}

function regionFigure({ plans, risk_by_region: rows }) {
  const atRisk = rows.filter((row) => row.eue_mwh > 0).sort(descending((row) => row.eue_mwh));
  if (!atRisk.length || distinct(rows.map((row) => row.region)).length < 2) return null;
  const regions = distinct(atRisk.map((row) => row.region)).slice(0, MOST_STUDY_ROWS);
  const values = (plan) => regions.map((region) => rows.find((row) => row.plan === plan && row.region === region)?.eue_mwh ?? 0);
  const series = plans.map((plan, place) => ({ name: plans.length > 1 ? plan : "Unserved", values: values(plan), colour: seriesColour(place) }));
  const chart = barChart("Unserved energy by region", regions, series, unitFor(atRisk[0].eue_mwh, ENERGY));
  return figure("Unserved energy by region", "The regions most at risk.", chart, plans.length > 1 && legend(planLegend(plans)));
}

function forcedFigure({ plans, forced_maintenance: rows }) {
  const forced = rows.filter((row) => row.probability > 0);
  if (!forced.length) return null;
  const day = (label) => fullDay(parseTime(label));
  const row = (unit) => [unit.unit, percent(unit.probability, 0), day(unit.first_p50), `${day(unit.first_p05)} – ${day(unit.first_p95)}`];
  const groups = [...groupBy(forced, (unit) => unit.plan)];
  const body = groups.flatMap(([plan, units]) => [...(plans.length > 1 ? [[capitalised(planName(plan))]] : []), ...units.slice(0, MOST_STUDY_ROWS).map(row)]);
  const caption = `The units likeliest to reach their EOH limit before their planned outage, at most ${MOST_STUDY_ROWS}.`;
  return figure("Forced maintenance", caption, table(["Unit", "#Chance", "Likely date", "Nine times in ten"], body));
}

/** What a study says about its other plans, each against the first on the same samples. */
function planFindings({ plans, summary, differences }) {
  return differences.filter((row) => ["total_cost", "eue_mwh"].includes(row.figure)).map((row) => {
    const { name, ladder } = studyFigure(row.figure, summary.currency);
    const isClear = isNumber(row.stderr) && Math.abs(row.mean) > halfInterval(row.stderr, summary.samples);
    const change = isClear ? `${quantity(Math.abs(row.mean), ladder)} ${row.mean > 0 ? "higher" : "lower"} than` : "not clearly different from that";
    return `${name} under ${planName(row.plan)} is ${change} under ${planName(plans[0])}.`;
  });
}

function studyOpening(study, clock) {
  const { summary, plans, statistics, risk_by_week: weeks } = study;
  const first = (key) => statistics.find((row) => row.figure === key);
  const headlineTile = (key) => {
    const [spread, { name, ladder }] = [first(key), studyFigure(key, summary.currency)];
    const text = (value) => `${amount(value / unitFor(spread.mean, ladder).size)} at 95% confidence`;
    return spread && tile(name, spread.mean, ladder, interval(spread, summary.samples, text) || (summary.samples > 1 && "The same in every sample"));
  };
  const lolh = summary.lolh?.mean;
  const under = plans.length > 1 ? `, under ${planName(plans[0])}` : "";
  const headline = lolh > 0 ? `Demand is expected to go unmet in ${amount(lolh)} of ${counted(clock.hours, "hour")}` : `Demand was met in every hour of ${counted(summary.samples, "sample")}`;
  const findings = [
    summary.shard && `This is shard ${summary.shard} alone, not the whole study.`,
    riskiestWeek(weeks.filter((row) => row.plan === plans[0]), clock),
    ...planFindings(study),
    summary.until_stderr?.met === false && "The study ended before it reached the precision that was asked for.",
  ];
  const keys = ["total_cost", "lolh", "eue_mwh", "lole_days", "min_reserve_margin", "forced_maintenances"];
  return [verdict(lolh > 0 ? "neutral" : "good", headline + under, findings), tiles(keys.map(headlineTile))];
}

function studyReport(data) {
  const { summary, statistics, differences } = data;
  const [clock, plans] = [new Clock(data.clock), distinct(statistics.map((row) => row.plan))];
  const study = { ...data, plans };
  const isCharted = ({ figure: key }) => ["total_cost", "lolh", "eue_mwh", "min_reserve_margin", "forced_maintenances", "peak_demand_mw"].includes(key) || key.startsWith("emitted");
  const weekly = plans.map((plan) => ({ name: plans.length > 1 ? plan : "Expected", rows: data.risk_by_week.filter((row) => row.plan === plan) }));
  return {
    kind: "Monte Carlo study",
    clock,
    facts: [counted(summary.samples, `${summary.mode} sample`), `seed ${summary.seed}`],
    opening: studyOpening(study, clock),
    sections: [
      section("distributions", "Distributions", columns((data.histograms ?? []).filter(isCharted).slice(0, 8).map((each) => histogramFigure(each, study)))),
      section("risk", "Risk", riskFigures(weekly, clock), columns(regionFigure(study), forcedFigure(study))),
      section("convergence", "Convergence", columns(["total_cost", "lolh", "eue_mwh"].map((key) => convergenceFigure(key, study)))),
      section(
        "figures",
        "All figures",
        statistics.length > 0 && figure("Over all samples", null, statisticsTable(statistics, summary, (plan) => plans.length > 1 && capitalised(planName(plan)))),
        differences.length > 0 && figure("Differences between plans", "Each pair is taken on the same sample.", statisticsTable(differences, summary, (plan) => capitalised(`${planName(plan)} less ${planName(plans[0])}`))),
      ),
    ],
  };
}
