// The report of a run or an audit.

const EMISSION_MODES = new Map([
  ["off", "Emission limits were switched off in this run."],
  ["fuzzy", "Emission limits were fuzzy in this run: they may be passed, to save cost."],
]);

/** One section of the run's settings, but for those that a branch changed on the way. */
function steadySettings(settings, name) {
  const isSteady = ([key]) => !settings.later.some((change) => change.includes(key));
  return Object.fromEntries(Object.entries(settings?.first?.[name] ?? {}).filter(isSteady));
}

const violationCount = (counts) => sum(Object.values(counts ?? {}));

/** A sentence for each broken rule, the commonest first. */
function ruleFindings({ summary, rule_meanings: meanings }, except = []) {
  const rules = Object.entries(summary.violations ?? {}).filter(([rule]) => !except.includes(rule));
  const shortMwh = { reserve: summary.reserve_short_mwh, unserved: summary.unserved_mwh };
  const size = (rule) => (shortMwh[rule] > 0 ? `, ${quantity(shortMwh[rule], ENERGY)} in all` : "");
  const sentences = rules
    .sort(descending(([, count]) => count))
    .map(([rule, count]) => `${capitalised(meanings[rule] ?? rule)}: ${counted(count, "case")}${size(rule)}.`);
  return sentences.length > 6
    ? [...sentences.slice(0, 5), `${sentences.length - 5} more rules are broken; see Violations.`]
    : sentences;
}

function runVerdict(data, clock) {
  const { summary } = data;
  const exceeded = (summary.emission_limits ?? []).filter(isExceeded);
  const findings = [
    ...ruleFindings(data, ["unserved", ...(exceeded.length ? ["emission_limit"] : [])]),
    ...exceeded.slice(0, 3).map(limitFinding),
    exceeded.length > 3 && `${exceeded.length - 3} more emission limits were passed.`,
    exceeded.length > 0 && EMISSION_MODES.get(steadySettings(data.settings, "emissions").mode),
    summary.surplus_mwh >= 0.05 && `${quantity(summary.surplus_mwh, ENERGY)} was produced that could not be used.`,
    summary.unsolved_hours > 0 &&
      `The solver failed in ${counted(summary.unsolved_hours, "hour")}, which may not be optimal.`,
    summary.forced_maintenances > 0 &&
      `EOH limits forced ${counted(summary.forced_maintenances, "unplanned maintenance outage")}.`,
  ].filter(Boolean);
  if (summary.lost_load_hours > 0) {
    const worst = data.violations.find((rule) => rule.kind === "unserved")?.rows[0];
    const [hours, energy] = [counted(summary.lost_load_hours, "hour"), quantity(summary.unserved_mwh, ENERGY)];
    return verdict("bad", `Demand was not met in ${hours}: ${energy} went unserved`, [
      worst && `At its worst, on ${clock.label(worst[0])}, ${worst[2]}.`,
      ...findings,
    ]);
  }
  if (violationCount(summary.violations) || exceeded.length)
    return verdict("warning", "All demand was served, but not every limit was kept", findings);
  return verdict(findings.length ? "neutral" : "good", "All demand was served, and no rule was broken", findings);
}

/** What gridreplay filled in, and what it could not check. */
function coverageFindings({ chosen = [], assumed = [], not_checked: unchecked = [] } = {}) {
  return [
    ["Chosen by gridreplay", chosen],
    ["Assumed", assumed],
    ["Not checked", unchecked.map(({ rule, detail }) => `${rule} ${detail}`)],
  ]
    .filter(([, phrases]) => phrases.length)
    .map(([topic, phrases]) => `${topic}: ${phrases.join("; ")}.`);
}

function auditVerdict(data) {
  const { summary } = data;
  // With costs, those lead, and the judgement follows.
  const judged = (level, headline, findings) =>
    summary.costs
      ? verdict(level, costHeadline(summary), [`${headline}.`, ...findings])
      : verdict(level, headline, findings);
  const [count, repair] = [violationCount(summary.violations), summary.repair];
  const named = (flag) => {
    const names = data.basis.inputs.find(([topic]) => topic.endsWith(`--${flag}`))?.[1];
    return names ? `${flag} (${listed(names)})` : flag;
  };
  const files = summary.supplied?.length
    ? `the supplied ${listed(summary.supplied.map(named))}`
    : "the simulated schedule";
  const [partial, coverage] = [summary.coverage?.partial?.join("; "), coverageFindings(summary.coverage)];
  const subject = partial ? `${files} (partial: ${partial})` : files;
  const before = violationCount(repair?.supplied_violations);
  if (!before) {
    const checked = `Limits were checked to within ${amount(summary.tolerance_mw)} MW.`;
    if (!count)
      return judged(partial ? "neutral" : "good", `Passed: no violation in ${subject}`, [...coverage, checked]);
    return judged("bad", `Failed: ${counted(count, "violation")} in ${subject}`, [...ruleFindings(data), ...coverage]);
  }
  const moved = Object.keys(repair.moved_outages ?? {});
  const money = (cost) => signed(cost, (value) => quantity(value, moneyIn(summary.currency)));
  const [raised, lowered] = [repair.raised_mwh, repair.lowered_mwh].map((mwh) => quantity(mwh, ENERGY));
  const outcome = count ? `${fixed(count)} left after repair` : "none after repair";
  return judged(count ? "bad" : "warning", `${counted(before, "violation")} in ${subject}, and ${outcome}`, [
    ...ruleFindings(data),
    moved.length > 0 && `Maintenance was changed for ${listed(moved)}.`,
    repair.switched_unit_hours > 0 &&
      `The repair switches ${counted(repair.switched_unit_hours, "unit-hour")} on or off.`,
    repair.raised_mwh + repair.lowered_mwh > 0 && `Output is raised by ${raised} and lowered by ${lowered}.`,
    `The cost changes by ${money(repair.cost_change)}.`,
    ...coverage,
    "The figures and charts below are those of the repaired schedule.",
  ]);
}

function runTiles({ summary, network, prices, weeks, wear }, limits) {
  const [money, tightest] = [moneyIn(summary.currency), tightestWeek(weeks ?? [])];
  const perMwh =
    summary.demand_mwh > 0 && `${amount(summary.total_cost / summary.demand_mwh)} ${summary.currency} for each MWh`;
  const peak = weeks && `Peak of ${amount(largest(weeks.map((week) => week.peak_demand_mw)))} MW`;
  const required = isNumber(limits.min_reserve_margin) ? `; ${marginText(limits.min_reserve_margin)} required` : "";
  const [pollutant, ...others] = Object.entries(summary.emitted_kg ?? {}).sort(descending(([, kg]) => kg));
  const redispatch =
    summary.redispatch_cost >= 0.5 && `Redispatch with the same units on: ${quantity(summary.redispatch_cost, money)}`;
  const served = summary.violations?.balance ? "But supply does not match demand" : "All demand was served";
  const unserved = summary.lost_load_hours ? `In ${counted(summary.lost_load_hours, "hour")}` : served;
  return tiles(
    summary.costs
      ? costTiles(summary)
      : summary.total_cost !== 0 && tile("Total cost", summary.total_cost, money, perMwh),
    tile("Demand", summary.demand_mwh, ENERGY, peak),
    tile("Unserved energy", summary.lost_load_hours ? summary.unserved_mwh : 0, ENERGY, unserved),
    isNumber(summary.min_reserve_margin) &&
      tile(
        "Least reserve margin",
        marginText(summary.min_reserve_margin),
        null,
        tightest && `In week ${tightest.week}${required}`,
      ),
    prices && tile("Mean price", prices.mean, plainUnit(`${summary.currency}/MWh`), "Weighted by demand"),
    network &&
      summary.congested_hours > 0 &&
      tile(
        "Costly congestion",
        summary.congested_hours,
        plainUnit(summary.congested_hours === 1 ? "hour" : "hours"),
        redispatch,
      ),
    pollutant &&
      tile(
        `Emissions of ${pollutant[0]}`,
        pollutant[1],
        MASS,
        listed(
          others.map(([name, kg]) => `${name} ${quantity(kg, MASS)}`),
          3,
        ),
      ),
    tile(
      "Starts",
      fixed(summary.starts),
      null,
      wear?.count > 0 ? counted(summary.forced_maintenances, "forced maintenance") : "Of thermal units",
    ),
  );
}

function runReport(data) {
  const { summary, network, settings } = data;
  const [clock, limits, fuels] = [
    new Clock(data.clock),
    steadySettings(settings, "maintenance"),
    fuelsByEnergy(summary),
  ];
  const colourOf = fuelColours(fuels.map(([name]) => name));
  const generation = readGeneration(data, colourOf);
  const view = new View(clock, generation ? hourOfInterest(generation) : 0);
  const showHour = (hour) => {
    view.zoom(24, hour);
    document.getElementById("generation").scrollIntoView();
  };
  const violations = (table) => violationFigures(data[table], table, data.rule_meanings, clock, generation && showHour);
  const isAudit = summary.kind === "audit";
  const broken = () => [
    section("violations", summary.repair ? "Violations after repair" : "Violations", violations("violations")),
    section("supplied", "Violations as supplied", violations("supplied_violations")),
  ];
  const model = { dc: "DC network", transport: "transport network", copperplate: "no network" }[
    steadySettings(settings, "network").model
  ];
  return {
    kind: isAudit ? "Audit" : "Simulation",
    clock,
    facts: [model, summary.branched_at && `branched at ${listed([summary.branched_at].flat())}`],
    opening: [isAudit ? auditVerdict(data) : runVerdict(data, clock), runTiles(data, limits)],
    sections: [
      section("costs", "What the schedule cost", costGapFigures(data, clock)),
      isAudit && broken(),
      section(
        "generation",
        "Generation",
        generation && generationFigure(generation, view),
        columns(energyFigure("Energy by fuel", fuels, colourOf), costFigure(summary)),
      ),
      section("commitment", "Commitment", commitmentFigure(data.commitment, view)),
      section("maintenance", "Maintenance", ganttFigures(data.absences, clock), wearFigures(data.wear, clock)),
      section(
        "margin",
        "Margin",
        data.weeks?.length > 1 &&
          columns(
            marginFigure(data.weeks, clock, limits.min_reserve_margin),
            crewFigure(data.weeks, clock, limits.crew_limit_mw),
          ),
      ),
      section("prices", "Prices", priceFigures(data.prices, view, summary.currency)),
      section("fuel", "Fuel", fuelFigure(summary)),
      section("reserves", "Reserves", reserveFigure(data)),
      section("storage", "Storage", storeFigures(data, view)),
      section("settlement", "Settlement", settlementFigures(data)),
      section(
        "network",
        "Network",
        network && [networkFigure(network, clock.hours, summary.currency), lineFigures(network, summary.currency)],
      ),
      section("constraints", "Binding limits", constraintFigures(data, view)),
      section("emissions", "Emissions", emissionFigures(data, clock)),
      !isAudit && broken(),
      section("events", "Events", eventFigure(data.events, clock, generation && showHour)),
    ],
  };
}
