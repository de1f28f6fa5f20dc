// The report of a Monte Carlo study.

const MOST_STUDY_ROWS = 20;

function regionFigure({ plans, risk_by_region: rows }) {
  const atRisk = rows.filter((row) => row.eue_mwh > 0).sort(descending((row) => row.eue_mwh));
  if (!atRisk.length || distinct(rows.map((row) => row.region)).length < 2) return null;
  const regions = distinct(atRisk.map((row) => row.region)).slice(0, MOST_STUDY_ROWS);
  const values = (plan) =>
    regions.map((region) => rows.find((row) => row.plan === plan && row.region === region)?.eue_mwh ?? 0);
  const series = plans.map((plan, place) => ({
    name: plans.length > 1 ? plan : "Unserved",
    values: values(plan),
    colour: seriesColour(place),
  }));
  const chart = barChart("Unserved energy by region", regions, series, unitFor(atRisk[0].eue_mwh, ENERGY));
  return figure(
    "Unserved energy by region",
    "The regions most at risk.",
    chart,
    plans.length > 1 && legend(planLegend(plans)),
  );
}

function forcedFigure({ plans, forced_maintenance: rows }) {
  const forced = rows.filter((row) => row.probability > 0);
  if (!forced.length) return null;
  const day = (label) => fullDay(parseTime(label));
  const row = (unit) => [
    unit.unit,
    percent(unit.probability, 0),
    day(unit.first_p50),
    `${day(unit.first_p05)} – ${day(unit.first_p95)}`,
  ];
  const groups = [...groupBy(forced, (unit) => unit.plan)];
  const body = groups.flatMap(([plan, units]) => [
    ...(plans.length > 1 ? [[capitalised(planName(plan))]] : []),
    ...units.slice(0, MOST_STUDY_ROWS).map(row),
  ]);
  const caption = `The units likeliest to reach their EOH limit before their planned outage, at most ${MOST_STUDY_ROWS}.`;
  return figure("Forced maintenance", caption, table(["Unit", "#Chance", "Likely date", "Nine times in ten"], body));
}

/** What a study says about its other plans, each against the first on the same samples. */
function planFindings({ plans, summary, differences }) {
  return differences
    .filter((row) => ["total_cost", "eue_mwh"].includes(row.figure))
    .map((row) => {
      const { name, ladder } = studyFigure(row.figure, summary.currency);
      const isClear = isNumber(row.stderr) && Math.abs(row.mean) > halfInterval(row.stderr, summary.samples);
      const change = isClear
        ? `${quantity(Math.abs(row.mean), ladder)} ${row.mean > 0 ? "higher" : "lower"} than`
        : "not clearly different from that";
      return `${name} under ${planName(row.plan)} is ${change} under ${planName(plans[0])}.`;
    });
}

/** The headline on lost load, a sentence on how far it can be trusted, and whether it rests on few samples. */
function lossHeadline({ summary: { lolh, samples }, samples_with_loss: withLoss = samples, few_samples: few }, clock) {
  if (!(lolh?.mean > 0)) {
    // The chance at which so many samples would all be without loss one time in twenty.
    const most = `${amount(100 * (1 - 0.05 ** (1 / samples)))}%`;
    const trust = `At 95% confidence, the chance of any lost load in the horizon is under ${most}.`;
    return [`No load was lost in ${counted(samples, "sample")}`, trust, samples < few];
  }
  const half = lolh.stderr > 0 && halfInterval(lolh.stderr, samples);
  const range = half
    ? ` (${amount(Math.max(lolh.mean - half, 0))} to ${amount(lolh.mean + half)} at 95% confidence)`
    : "";
  const lost = `Load was lost in ${fixed(withLoss)} of ${counted(samples, "sample")}`;
  const trust = withLoss < few ? `${lost}: too few to trust the mean or its interval.` : `${lost}.`;
  return [
    `Demand is expected to go unmet in ${amount(lolh.mean)} of ${counted(clock.hours, "hour")}${range}`,
    trust,
    withLoss < few,
  ];
}

function studyOpening(study, clock) {
  const { summary, plans, statistics, risk_by_week: weeks } = study;
  const first = (key) => statistics.find((row) => row.figure === key);
  const headlineTile = (key) => {
    const [spread, { name, ladder }] = [first(key), studyFigure(key, summary.currency)];
    const text = (value) => `${amount(value / unitFor(spread.mean, ladder).size)} at 95% confidence`;
    return (
      spread &&
      tile(
        name,
        spread.mean,
        ladder,
        interval(spread, summary.samples, text) || (summary.samples > 1 && "The same in every sample"),
      )
    );
  };
  const forced = study.forced_maintenance
    .filter((row) => row.plan === plans[0] && row.probability > 0)
    .map((row) => `${row.unit} (${percent(row.probability, 0)})`);
  const lolh = summary.lolh?.mean;
  const under = plans.length > 1 ? `, under ${planName(plans[0])}` : "";
  const [headline, trust, isFew] = lossHeadline(study, clock);
  const isUntested = summary.failures?.mean === 0;
  const findings = [
    summary.shard && `This is shard ${summary.shard} alone, not the whole study.`,
    ...sufficiencyFindings(summary),
    riskiestWeek(
      weeks.filter((row) => row.plan === plans[0]),
      clock,
    ),
    forced.length > 0 && `Likeliest to be forced into maintenance by EOH: ${listed(forced)}.`,
    ...planFindings(study),
    summary.until_stderr?.met === false && "The study ended before it reached the precision that was asked for.",
  ];
  const level = isFew || isUntested ? "warning" : lolh > 0 || findings.some(Boolean) ? "neutral" : "good";
  const keys = ["total_cost", "lolh", "eue_mwh", "lole_days", "min_reserve_margin", "forced_maintenances"];
  return [
    verdict(level, headline + under + (isFew ? ", on few samples" : ""), [
      isUntested ? "Nothing failed in any sample, so this says nothing of the risk from failures." : trust,
      ...findings,
    ]),
    tiles(keys.map(headlineTile)),
  ];
}

function studyReport(data) {
  const { summary, statistics, differences } = data;
  const [clock, plans] = [new Clock(data.clock), distinct(statistics.map((row) => row.plan))];
  const study = { ...data, plans };
  const isCharted = ({ figure: key }) =>
    ["total_cost", "lolh", "eue_mwh", "min_reserve_margin", "forced_maintenances", "peak_demand_mw"].includes(key) ||
    key.startsWith("emitted");
  const weekly = plans.map((plan) => ({
    name: plans.length > 1 ? plan : "Expected",
    rows: data.risk_by_week.filter((row) => row.plan === plan),
  }));
  return {
    kind: "Monte Carlo study",
    clock,
    facts: [counted(summary.samples, `${summary.mode} sample`), `seed ${summary.seed}`],
    opening: studyOpening(study, clock),
    sections: [
      section(
        "distributions",
        "Distributions",
        columns(
          (data.histograms ?? [])
            .filter(isCharted)
            .slice(0, 8)
            .map((each) => histogramFigure(each, study)),
        ),
      ),
      section("risk", "Risk", riskFigures(weekly, clock), columns(regionFigure(study), forcedFigure(study))),
      section(
        "convergence",
        "Convergence",
        columns(["total_cost", "lolh", "eue_mwh"].map((key) => convergenceFigure(key, study))),
      ),
      section(
        "figures",
        "All figures",
        statistics.length > 0 &&
          figure(
            "Over all samples",
            null,
            statisticsTable(statistics, summary, (plan) => plans.length > 1 && capitalised(planName(plan))),
          ),
        differences.length > 0 &&
          figure(
            "Differences between plans",
            "Each pair is taken on the same sample.",
            statisticsTable(differences, summary, (plan) =>
              capitalised(`${planName(plan)} less ${planName(plans[0])}`),
            ),
          ),
      ),
    ],
  };
}
