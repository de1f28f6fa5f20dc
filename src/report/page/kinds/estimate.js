// The report of an analytic estimate.

const MOST_ESTIMATE_ROWS = 12;

function capacityFigures(hourly, clock) {
  if (!hourly) return null;
  const [demand, capacity, chance] = [hourly.demand_mw, hourly.capacity_mw, hourly.lolp].map(unpack);
  const view = new View(clock, chance.indexOf(largest(chance)) * hourly.step_h);
  const bins = () => view.bins(hourly.step_h);
  const tip = (hour) => {
    const at = (values) => values[bins().at(hour)];
    return [
      bins().label(bins().at(hour)),
      ["Capacity", `${amount(at(bins().means(capacity)))} MW`, BLUE],
      ["Peak demand", `${amount(at(bins().peaks(demand)))} MW`, INK],
      ["Highest chance of lost load", `${amount(100 * at(bins().peaks(chance)))}%`, RED],
    ];
  };
  const supply = () => ({
    yAxis: valueAxis({ name: "MW" }),
    series: [
      line(bins().points(bins().means(capacity)), BLUE),
      line(bins().points(bins().peaks(demand)), INK, { width: 1.25 }),
    ],
  });
  const risk = () => ({
    yAxis: valueAxis({ name: "% chance in an hour", size: 0.01 }),
    series: [area(bins().points(bins().peaks(chance)), RED)],
  });
  const key = legend([
    ["Capacity not in maintenance", BLUE, "line"],
    ["Demand", INK, "line"],
  ]);
  const caption = "Where the view is too long to show hours, demand and chance are the highest of each day or week.";
  return [
    figure(
      "Capacity against demand",
      caption,
      zoomControls(view),
      zoomChart("Capacity against demand", 260, view, { option: supply, tip }).node,
      key,
    ),
    largest(chance) > 0 &&
      figure(
        "Chance of lost load",
        null,
        zoomChart("Chance of lost load over time", 180, view, { option: risk, tip }).node,
      ),
  ];
}

function unitEstimateFigures(units, currency) {
  const byFuel = [...groupBy(units, (unit) => unit.fuel || unit.kind)];
  const fuels = byFuel
    .map(([fuel, units]) => [fuel, sum(units.map((unit) => unit.energy_mwh))])
    .sort(descending(([, mwh]) => mwh));
  const producers = units
    .filter((unit) => unit.energy_mwh > 0)
    .sort(descending((unit) => unit.energy_mwh))
    .slice(0, 8);
  if (!producers.length) return null;
  const energy = unitFor(producers[0].energy_mwh, ENERGY);
  const money = unitFor(largest(producers.map((unit) => unit.cost)), moneyIn(currency));
  const row = (unit) => [
    unit.unit,
    energy.number(unit.energy_mwh),
    percent(unit.capacity_factor, 0),
    money.number(unit.cost),
  ];
  return columns(
    energyFigure("Expected energy by fuel", fuels, fuelColours(fuels.map(([name]) => name))),
    figure(
      "Largest producers",
      null,
      table(["Unit", `#Energy, ${energy.name}`, "#Capacity factor", `#Cost, ${money.name}`], producers.map(row)),
    ),
  );
}

function waterFigure(budgets, { hydro, currency }, clock) {
  if (!budgets.length) return null;
  const shown = [...budgets].sort(descending((budget) => budget.water_value)).slice(0, MOST_ESTIMATE_ROWS);
  const saving = hydro && quantity(hydro.peak_shaving_cost - hydro.gradient_projection_cost, moneyIn(currency));
  const period = (budget) => clock.span(...[budget.start, budget.end].map((label) => clock.hourOf(parseTime(label))));
  const row = (budget) => [
    budget.unit,
    period(budget),
    fixed(budget.max_mwh),
    fixed(budget.energy_mwh),
    fixed(budget.water_value, 2),
  ];
  const caption = [
    "The worth of one more MWh in a budget",
    shown.length < budgets.length ? `, for the ${shown.length} highest of ${fixed(budgets.length)}. ` : ". ",
    hydro && `Placing the water for least cost saves ${saving} over peak shaving.`,
  ];
  return figure(
    "Water values",
    caption,
    table(["Unit", "Period", "#Budget, MWh", "#Used, MWh", `#Value, ${currency}/MWh`], shown.map(row)),
  );
}

function estimateReport(data) {
  const { summary, risk_by_week: weeks } = data;
  const [clock, money] = [new Clock(data.clock), moneyIn(summary.currency)];
  const hasRisk = summary.lolh >= 1e-9;
  const headline = hasRisk
    ? `Demand is expected to go unmet in ${amount(summary.lolh)} of ${counted(clock.hours, "hour")}`
    : "Demand is expected to be met in every hour";
  const leftOut = summary.left_out?.length > 0 && `This estimate leaves out ${summary.left_out.join("; ")}.`;
  return {
    kind: "Analytic estimate",
    clock,
    facts: [],
    opening: [
      verdict(hasRisk ? "neutral" : "good", headline, [
        ...sufficiencyFindings(summary),
        riskiestWeek(weeks, clock),
        leftOut,
      ]),
      tiles(
        tile("Lost load", summary.lolh, plainUnit("hours"), "Expected (LOLH)"),
        tile("Daily peaks not met", summary.lole_days, plainUnit("days"), "Expected (LOLE)"),
        tile(
          "Unserved energy",
          summary.eue_mwh,
          ENERGY,
          `${quantity(summary.expected_penalty_cost, money)} at its penalty`,
        ),
        summary.expected_cost !== 0 && tile("Production cost", summary.expected_cost, money, "Expected"),
        tile("Demand", summary.demand_mwh, ENERGY),
      ),
    ],
    sections: [
      section(
        "risk",
        "Risk",
        riskFigures([{ name: "Expected", rows: weeks }], clock),
        capacityFigures(data.risk_hours, clock),
      ),
      section("generation", "Generation", unitEstimateFigures(data.unit_estimates, summary.currency)),
      section("hydro", "Hydro", waterFigure(data.water_values, summary, clock)),
    ],
  };
}
