// The report of a comparison: side A in blue, and side B in orange.

const SIDES = ["A", "B"];
const MOST_COMPARED = 10;
const SHARE = [[0.01, "%"]];

/** A key of the summaries, its name, its ladder of units, and whether it is a headline figure. */
const comparedMeasures = (money) => [
  ["total_cost", "Total cost", money, true],
  ["production_cost", "Production cost", money],
  ["start_cost", "Start cost", money],
  ["stop_cost", "Stop cost", money],
  ["link_cost", "Link cost", money],
  ["penalty_cost", "Penalties", money],
  ["redispatch_cost", "Redispatch, same units on", money],
  ["load_payment", "Load's payment", money],
  ["congestion_rent", "Congestion rent", money],
  ["make_whole", "Make-whole", money],
  ["expected_cost", "Expected cost", money, true],
  ["objective", "Objective", [[1, "", tickText]], true],
  ["lolh", "Lost load", plainUnit("hours"), true],
  ["lole_days", "Daily peaks not met", plainUnit("days")],
  ["eue_mwh", "Expected unserved energy", ENERGY, true],
  ["demand_mwh", "Demand", ENERGY],
  ["unserved_mwh", "Unserved energy", ENERGY, true],
  ["surplus_mwh", "Surplus", ENERGY],
  ["reserve_short_mwh", "Reserve short", ENERGY],
  ["curtailed_mwh", "Curtailed energy", ENERGY],
  ["starts", "Starts", plainUnit(""), true],
  ["eoh_added", "EOH added", plainUnit("")],
  ["peak_eoh_share", "Highest EOH, of its limit", SHARE],
  ["forced_maintenances", "Forced maintenances", plainUnit("")],
  ["min_reserve_margin", "Least reserve margin", SHARE, true],
  ["congested_hours", "Congestion", plainUnit("hours")],
];

/** A study gives each figure as a distribution. */
const pointValue = (value) => (isNumber(value) ? value : (value?.mean ?? NaN));

/** Every name in either side's map under `key`, with its two values. */
function pairedEntries(sides, key) {
  if (!sides.every((side) => side[key])) return [];
  const maps = sides.map((side) => new Map(Object.entries(side[key])));
  const names = distinct(maps.flatMap((map) => [...map.keys()]));
  return names.map((name) => ({ name, values: maps.map((map) => (map.has(name) ? pointValue(map.get(name)) : 0)) }));
}

const changeOf = ({ values: [a, b] }) => b - a;
const mostChanged = (entries) =>
  entries
    .filter((entry) => Math.abs(changeOf(entry)) >= 0.5)
    .sort(descending((entry) => Math.abs(changeOf(entry))))
    .slice(0, MOST_COMPARED);
const unitOfPair = ({ values, ladder }) => unitFor(largest(values.filter(isNumber).map(Math.abs)), ladder);

function comparisonTable(sides, measures) {
  const row = (measure) => {
    const [[a], unit, change] = [measure.values, unitOfPair(measure), changeOf(measure)];
    const isSame = Math.abs(change) <= 1e-9 * Math.max(Math.abs(a), 1);
    const relative =
      !isSame && a !== 0 && measure.ladder !== SHARE && isNumber(change)
        ? signed(change / Math.abs(a), (share) => percent(share, 2))
        : "";
    return [
      withUnit(measure.name, unit),
      ...measure.values.map(unit.number),
      isSame ? "" : signed(change, (value) => amount(value / unit.size)),
      relative,
    ];
  };
  const group = (title, entries, ladder) =>
    entries.length ? [[title], ...entries.map((entry) => row({ ...entry, ladder }))] : [];
  const rows = [
    ...measures.filter(({ values }) => values.some((value) => isNumber(value) && value !== 0)).map(row),
    ...group("Emissions", pairedEntries(sides, "emitted_kg"), MASS),
    ...group("Violations", pairedEntries(sides, "violations"), plainUnit("")),
    ...group(
      "Lines whose time at the limit changed most",
      mostChanged(pairedEntries(sides, "hours_at_limit_by_line")),
      plainUnit("hours"),
    ),
  ];
  return figure(
    "Side by side",
    sides.map((side, place) => `${SIDES[place]} is ${side.folder}.`).join(" "),
    table(["Figure", "#A", "#B", "#B − A", "#Change"], rows),
  );
}

function pairedBars(title, entries, key) {
  if (!entries.length) return null;
  const series = SIDES.map((name, side) => ({
    name,
    colour: SERIES[side],
    values: entries.map((entry) => entry.values[side]),
  }));
  const unit = unitFor(largest(entries.flatMap((entry) => entry.values)), ENERGY);
  return figure(
    title,
    null,
    key(),
    barChart(
      title,
      entries.map((entry) => entry.name),
      series,
      unit,
    ),
  );
}

/** B and each further run, with its letter. */
const variantsOf = (summary) =>
  [{ ...summary, run: summary.b }, ...(summary.more ?? [])].map((variant, place) => ({
    ...variant,
    letter: String.fromCharCode("B".charCodeAt(0) + place),
  }));

function gapFinding(summary, money) {
  const unsure = variantsOf(summary).filter((variant) => variant.within_gap);
  if (!unsure.length) return null;
  const gap = quantity(largest(unsure.map((variant) => variant.search_gap)), money);
  return `For ${listed(unsure.map((variant) => variant.letter))}, the difference in cost is smaller than the search's own gap of about ${gap}, so even its sign may come from the search.`;
}

function variantFigure(summary, measures) {
  if (!summary.more?.length) return null;
  const variants = variantsOf(summary);
  const shown = measures
    .filter(({ key, isHeadline }) => isHeadline && variants.some(({ difference }) => difference[key]))
    .map(({ key, name, ladder }) => ({
      key,
      name,
      unit: unitOfPair({ values: variants.map(({ difference }) => difference[key]), ladder }),
    }));
  const row = ({ letter, run, difference, within_gap: isUnsure }) => [
    `${letter}: ${run.folder}`,
    ...shown.map(({ key, unit }) => signed(difference[key] ?? NaN, unit.number)),
    isUnsure ? "Yes" : isUnsure === false ? "No" : "",
  ];
  const headings = [
    "Run",
    ...shown.map(({ name, unit }) => `#${withUnit(name, unit)}`),
    "Cost within the search's gap",
  ];
  return figure(
    `Each run less A: ${summary.a.folder}`,
    "The other sections show A and B.",
    table(headings, variants.map(row)),
  );
}

function comparisonVerdict([a, b], measures, caveat) {
  const sentence = (measure) => {
    const [[first], change] = [measure.values, changeOf(measure)];
    if (Math.abs(change) <= 1e-9 * Math.max(Math.abs(first), 1)) return null;
    const size =
      measure.ladder === SHARE
        ? `${amount(100 * Math.abs(change))} points`
        : quantity(Math.abs(change), measure.ladder);
    const relative = first !== 0 && measure.ladder !== SHARE ? ` (${amount(100 * Math.abs(change / first))}%)` : "";
    return `${measure.name}: B is ${size}${relative} ${change > 0 ? "higher" : "lower"} than A`;
  };
  const [headline, ...others] = measures
    .filter((measure) => measure.isHeadline)
    .map(sentence)
    .filter(Boolean);
  const topics = [
    ["start", "start at different times"],
    ["hours", "cover different numbers of hours"],
    ["currency", "are in different currencies, so costs are left out"],
  ];
  const mismatches = topics
    .filter(([key]) => a[key] && b[key] && a[key] !== b[key])
    .map(([key, words]) => `Take care: A and B ${words} (${a[key]} and ${b[key]}).`);
  const sampled =
    [a, b].some((side) => side.kind === "study") &&
    "A study's figures are means over samples, so a small difference may be chance.";
  const findings = [...mismatches, caveat, ...others.map((text) => `${text}.`), sampled];
  return verdict(
    mismatches.length || caveat ? "warning" : "neutral",
    headline ?? "A and B have the same headline figures",
    findings,
  );
}

function bothGenerations(sides, names, fuels, sharesHorizon) {
  const colourOf = fuelColours(fuels.map((fuel) => fuel.name));
  const runs = sides.map((side) => side && readGeneration(side, colourOf));
  if (!runs.every(Boolean)) return null;
  // The same order of stacking on both sides, so that the eye can compare them.
  runs[1].bands.forEach(
    (band) => (band.rank = runs[0].bands.find((peer) => peer.name === band.name)?.rank ?? band.rank),
  );
  runs[1].bands.sort((a, b) => a.rank - b.rank);
  const views = sides.map((side, place) => new View(new Clock(side.clock), hourOfInterest(runs[place])));
  return runs.map((run, side) => {
    const view = views[sharesHorizon ? 0 : side];
    const chart = generationChart(run, view, 240, sharesHorizon ? runs : []);
    return figure(
      names[side],
      null,
      (side === 0 || !sharesHorizon) && zoomControls(view, run.stepH),
      chart,
      generationLegend([run]),
    );
  });
}

function pairTile(measure) {
  const unit = unitOfPair(measure);
  const value = (side) => {
    const shown = [element("b", unit.number(measure.values[side])), " ", element("small", unit.name)];
    return element("dd.pair", swatch(SERIES[side]), `${SIDES[side]} `, shown);
  };
  return element("div.tile", element("dt", measure.name), value(0), value(1));
}

/** Sections in which both sides share a chart. `sides` are null where a folder is gone. */
function overlaidSections(sides, names, currency) {
  const bothHave = (part) => sides.every((side) => side?.[part]);
  const ofSides = (part) => sides.map((side, place) => ({ name: names[place], colour: SERIES[place], ...part(side) }));
  const clocks = bothHave("clock")
    ? sides.map((side) => new Clock(side.clock)).sort(descending((clock) => clock.hours))
    : [];
  // Weeks are counted from the start, so they line up only if that is the same.
  const clock = distinct(clocks.map((clock) => clock.label(0))).length === 1 && clocks[0];
  const margins =
    clock &&
    bothHave("weeks") &&
    clock.hours > WEEK_H &&
    ofSides((side) => ({ rows: side.weeks, value: marginOf, asLine: true }));
  const prices = bothHave("prices") && currency && ofSides((side) => readCurve(side.prices.weighted));
  const firstPlan = ({ risk_by_week: rows }) => ({ rows: rows.filter((row) => row.plan === rows[0].plan) });
  const title = "Weekly reserve margin";
  return [
    section("margin", "Margin", margins && figure(title, null, weekChart(title, clock, MARGIN_UNIT, margins))),
    section("prices", "Prices", prices && priceDurationFigure(prices, currency)),
    section("risk", "Risk", clock && bothHave("risk_by_week") && riskFigures(ofSides(firstPlan), clock)),
  ];
}

function compareReport({ summary, sides }) {
  const { a, b } = summary;
  const names = [a, b].map((side, place) => `${SIDES[place]}: ${side.folder}`);
  const currency = a.currency === b.currency ? a.currency : null;
  const money = moneyIn(currency);
  const measures = comparedMeasures(money)
    .filter(([, , ladder]) => ladder !== money || currency !== null)
    .map(([key, name, ladder, isHeadline]) => {
      const values = [a, b].map((side) => pointValue(side[key]));
      return { key, name, ladder, values, isHeadline: isHeadline && values.every(isNumber) };
    });
  const key = () => legend(names.map((name, side) => [name, SERIES[side]]));
  const fuels = pairedEntries([a, b], "energy_mwh_by_fuel")
    .filter((fuel) => sum(fuel.values) > 0)
    .sort(descending((fuel) => sum(fuel.values)));
  const energies = columns(
    pairedBars("Energy by fuel", fuels.slice(0, MOST_FUEL_BARS), key),
    pairedBars("Units whose energy changed most", mostChanged(pairedEntries([a, b], "unit_energy_mwh")), key),
  );
  const sharesHorizon = sides.every(Boolean) && JSON.stringify(sides[0].clock) === JSON.stringify(sides[1].clock);
  return {
    kind: "Comparison",
    title: distinct([a.name, b.name]).join(" and "),
    clock: sharesHorizon && new Clock(sides[0].clock),
    facts: names,
    opening: [
      comparisonVerdict([a, b], measures, gapFinding(summary, money)),
      tiles(measures.filter((measure) => measure.isHeadline).map(pairTile)),
    ],
    sections: [
      section("runs", "All runs", variantFigure(summary, measures)),
      section("generation", "Generation", bothGenerations(sides, names, fuels, sharesHorizon), energies),
      overlaidSections(sides, names, currency),
      section("figures", "All figures", comparisonTable([a, b], measures)),
    ],
  };
}
