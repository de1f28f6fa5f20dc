// Fuel, reserves and stored energy.

function fuelFigure(summary) {
  const parts = [
    ["Fuel", summary.fuel_cost],
    ["Adders", summary.adder_cost],
    ["Priced emissions", summary.emission_cost],
  ].filter(([, cost]) => Math.abs(cost) >= 0.5);
  const burned = Object.entries(summary.fuel_burned ?? {}).map(([fuel, heat]) => [fuel, amount(heat)]);
  const money = unitFor(largest(parts.map(([, cost]) => Math.abs(cost))), moneyIn(summary.currency));
  const rows = parts.map(([name, cost]) => [name, money.number(cost)]);
  return columns(
    rows.length > 0 &&
      figure("Priced costs", "Parts of production and start cost.", table(["Part", `#${money.name}`], rows)),
    burned.length > 0 && figure("Fuel burned", "In the scenario's unit of heat.", table(["Fuel", "#Burned"], burned)),
  );
}

function reserveFigure({ reserves, summary }) {
  const required = (reserves ?? []).filter(({ sums }) => sums.required_mwh > 0);
  if (!required.length) return null;
  const isPriced = isNumber(summary.load_payment);
  const row = ({ name, sums }) => [
    name,
    amount(sums.required_mwh / summary.hours),
    amount(sums.short_mwh < 0.05 ? 0 : sums.short_mwh),
    amount(isPriced ? sums.worth / sums.required_mwh : NaN),
  ];
  const headings = ["Requirement", "#Mean, MW", "#Short, MWh", `#Mean price, ${summary.currency}/MWh`];
  return figure("Requirements", "Prices are weighted by what is required.", table(headings, required.map(row)));
}

function storeFigures({ stores, summary }, view) {
  if (!stores) return null;
  const bins = () => view.bins(stores.step_h);
  const key = () => legend(stores.units.map(({ unit }, place) => [unit, seriesColour(place), "line"]));
  const overTime = (title, caption, column, ladder) => {
    const series = stores.units.map((store) => unpack(store[column]));
    if (!series.some((values) => values.some(Boolean))) return null;
    const unit = unitFor(largest(series.map(largest)), ladder);
    const option = () => ({
      yAxis: valueAxis(unit),
      series: series.map((values, place) => line(bins().points(bins().means(values)), seriesColour(place))),
    });
    const tip = (hour) => [
      bins().label(bins().at(hour)),
      ...series.map((values, place) => [stores.units[place].unit, unit.text(bins().means(values)[bins().at(hour)])]),
    ];
    return figure(title, caption, zoomChart(title, 220, view, { option, tip }).node, key());
  };
  const caption = [
    stores.count > stores.units.length && `The ${stores.units.length} largest of ${fixed(stores.count)} stores. `,
    summary.spilled_mwh >= 0.05 && `In all, ${quantity(summary.spilled_mwh, ENERGY)} is spilled.`,
  ];
  return [
    overTime("Stored energy", caption, "stored_mwh", ENERGY),
    isNumber(summary.load_payment) &&
      overTime(
        "Water value",
        "The worth of one more MWh in store.",
        "water_value",
        plainUnit(`${summary.currency}/MWh`),
      ),
  ];
}
