// Generation by fuel against demand, and energy by fuel.

/** Less than this is rounding, not lost load. */
const LOST_LOAD_MW = 1e-3;
const UNSERVED = "#ee3300";
const CHARGING = "#e3b5d9";
const MOST_FUEL_BARS = 14;

const fuelsByEnergy = (summary) => Object.entries(summary.energy_mwh_by_fuel ?? {}).sort(descending(([, mwh]) => mwh));

/** The series of a run, or null if it has none. Bands are in order of stacking: the steadiest lowest. */
function readGeneration({ system, fuels }, colourOf) {
  if (!system || !fuels) return null;
  const unsteadiness = ({ mw }) => sum(mw.map((value) => value * value)) / sum(mw) ** 2;
  const bands = fuels.bands
    .map(({ fuels: names, mw }) => ({
      name: names.length > 1 ? `Other (${listed(names, 3)})` : names[0],
      colour: names.length > 1 ? OTHER_FUELS : colourOf(names[0]),
      isRest: names.length > 1,
      mw: unpack(mw),
    }))
    .filter((band) => largest(band.mw) > 0)
    .map((band) => ({ ...band, rank: band.isRest ? Infinity : unsteadiness(band) }))
    .sort((a, b) => a.rank - b.rank);
  const series = [system.demand_mw, system.unserved_mw, system.surplus_mw, system.curtailed_mw, fuels.charging_mw];
  const [demand, unserved, surplus, curtailed, charging] = series.map(unpack);
  return { stepH: system.step_h, bands, demand, unserved, surplus, curtailed, charging };
}

/** The hour most worth a close look: that of the most unserved demand, or else the peak. */
function hourOfInterest({ stepH, demand, unserved }) {
  const series = largest(unserved) > LOST_LOAD_MW ? unserved : demand;
  return series.indexOf(largest(series)) * stepH;
}

function generationLegend(runs) {
  const bands = new Map(runs.flatMap((run) => run.bands).map((band) => [band.name, band.colour]));
  return legend([
    ["Demand", INK, "line"],
    ...bands,
    runs.some((run) => smallest(run.charging) < 0) && ["Storage charging", CHARGING],
    runs.some((run) => largest(run.unserved) > LOST_LOAD_MW) && ["Unserved demand", UNSERVED, "triangle"],
  ]);
}

/** `peers` are runs that are drawn on the same scale. */
function generationChart(run, view, height, peers = []) {
  const stackOf = ({ bands, unserved }, bins) => {
    let top = bins.starts.map(() => 0);
    return [...bands, { colour: UNSERVED, mw: unserved }].map(({ colour, mw }) => {
      top = bins.means(mw).map((value, bin) => top[bin] + value);
      return { colour, top };
    });
  };
  const option = () => {
    const bins = view.bins(run.stepH);
    const [stack, demand, charging] = [stackOf(run, bins), bins.means(run.demand), bins.means(run.charging)];
    const isShort = bins.peaks(run.unserved).map((mw) => mw > LOST_LOAD_MW);
    const marks = stack
      .at(-1)
      .top.map((mw, bin) => [bins.middle(bin), mw])
      .filter((_, bin) => isShort[bin]);
    const highest = largest([...demand, ...[run, ...peers].flatMap((peer) => stackOf(peer, bins).at(-1).top)]);
    const lowest = smallest([run, ...peers].flatMap((peer) => bins.means(peer.charging)));
    const yAxis = valueAxis({ name: "MW" }, { min: lowest, max: 1.05 * highest || 1 });
    yAxis.axisLabel = { ...yAxis.axisLabel, showMaxLabel: false, showMinLabel: lowest === 0 };
    yAxis.splitLine = { ...yAxis.splitLine, showMaxLine: false, showMinLine: false };
    const markLook = {
      width: 0,
      showSymbol: true,
      symbol: "triangle",
      symbolRotate: 180,
      symbolSize: 9,
      symbolOffset: [0, -7],
    };
    const series = [
      ...stack
        .slice(0, marks.length ? undefined : -1)
        .reverse()
        .map(({ colour, top }) => area(bins.points(top), colour)),
      area(bins.points(charging), CHARGING),
      line(bins.points(demand), INK, { width: demand.length > 200 ? 1.25 : 2 }),
      line(marks, UNSERVED, markLook),
    ];
    return { yAxis, series };
  };
  const tip = (hour) => {
    const bins = view.bins(run.stepH);
    const row = (name, series, colour) => {
      const mw = bins.means(series)[bins.at(hour)];
      return Math.abs(mw) > 0 && [name, `${amount(mw)} MW`, colour];
    };
    return [
      bins.label(bins.at(hour)),
      row("Demand", run.demand, INK),
      row("Unserved", run.unserved, UNSERVED),
      ...run.bands.map((band) => row(band.name, band.mw, band.colour)).reverse(),
      row("Storage charging", run.charging, CHARGING),
      row("Surplus", run.surplus),
      row("Curtailed", run.curtailed),
    ];
  };
  return zoomChart("Generation by fuel against demand, in MW over time", height, view, { option, tip }).node;
}

function generationFigure(run, view) {
  const hint = element("span.hint", "Zoom with the buttons or the slider, or double-click the chart.");
  const parts = [zoomControls(view, run.stepH), generationChart(run, view, 330), generationLegend([run])];
  return figure("Generation by fuel against demand", hint, parts);
}

/** `fuels` are names with their energy, largest first. */
function energyFigure(title, fuels, colourOf) {
  const producing = fuels.filter(([, mwh]) => mwh > 0);
  if (!producing.length) return null;
  const rest = producing.length > MOST_FUEL_BARS ? producing.splice(MOST_FUEL_BARS - 1) : [];
  if (rest.length) producing.push([`${rest.length} others`, sum(rest.map(([, mwh]) => mwh))]);
  const [names, values] = [0, 1].map((part) => producing.map((fuel) => fuel[part]));
  const share = percent(values[0] / sum(values), 0);
  const bars = [{ name: "Energy", values, colour: (row) => colourOf(names[row]) }];
  const caption = `${quantity(sum(values), ENERGY)} in all, of which ${share} is from ${names[0]}.`;
  return figure(title, caption, barChart(title, names, bars, unitFor(largest(values), ENERGY)));
}

/** The lower bound, with what it bounds. */
function boundText(summary) {
  const supplied = summary.supplied ?? [];
  // An audit of release 0.1.0 has no `coverage`, and its own keys hold the bound on what was supplied.
  const isConfined = summary.as_supplied || (!summary.coverage && supplied.some((file) => file !== "maintenance"));
  const { lower_bound: bound, mean_gap: gap } = summary.as_supplied ?? summary;
  const claim = isNumber(bound)
    ? `${isConfined ? "the cost is at least" : "no schedule can cost less than"} ${fixed(bound)} ${summary.currency}.`
    : isNumber(gap) && `planning steps are on average within ${percent(gap, 2)} of their lower bound.`;
  if (!claim) return null;
  if (isConfined) return `Keeping what was supplied, ${claim} Another schedule may cost less.`;
  return supplied.includes("maintenance") ? `With this maintenance plan, ${claim}` : capitalised(claim);
}

function costFigure(summary) {
  const parts = [
    ["Production", summary.production_cost],
    ["Starts", summary.start_cost],
    ["Stops", summary.stop_cost],
    ["Links", summary.link_cost],
    ["Penalties for shortfalls, surplus and overloads", summary.penalty_cost],
  ].filter(([, cost]) => Math.abs(cost) >= 0.5);
  if (!parts.length) return null;
  const row = ([name, cost]) => [name, fixed(cost), percent(cost / summary.total_cost)];
  const rows = [
    ...parts.map(row),
    row(["Total", summary.total_cost]).map((cell) => element("b", cell)),
    summary.redispatch_cost >= 0.5 && row(["Of which, redispatch with the same units on", summary.redispatch_cost]),
  ];
  const congestion =
    summary.congested_hours > 0 &&
    "Redispatch leaves out what line limits change in the commitment. For all that congestion costs, compare a run " +
      "with --set network.model=copperplate.";
  const caption = [boundText(summary), congestion].filter(Boolean).join(" ");
  return figure("Cost", caption, table(["Part", `#${summary.currency}`, "#Share"], rows.filter(Boolean)));
}
