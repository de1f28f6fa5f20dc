// Who pays and who earns.

const SETTLEMENT_HEADINGS = ["Fuel", "#Energy", "#Reserve", "#Make-whole", "#Cost", "#Profit"];

function settlementFigures({ settlement, summary }) {
  const fuels = settlement?.fuels.filter(({ sums }) => sums.some(Boolean)).sort(descending(({ sums }) => sums[0]));
  if (!fuels?.length) return null;
  const ladder = moneyIn(summary.currency);
  const money = unitFor(largest(fuels.flatMap(({ sums }) => sums.map(Math.abs))), ladder);
  const [load, units, lines] = ["load_payment", "energy_revenue", "congestion_rent"].map((key) =>
    quantity(summary[key], ladder),
  );
  const caption = `Load pays ${load} for energy: ${units} to units, and ${lines} as congestion rent. Reserve and make-whole are paid on top. Make-whole covers a thermal unit's loss on a day.`;
  const caveat =
    (summary.penalty_cost >= 0.5 || summary.scarcity_payment >= 0.5) &&
    element("b.alarm", " Hours that are short, or nearly, are priced by penalties, and may outweigh the rest.");
  const rows = fuels.map(({ fuel, sums }) => [fuel, ...sums.map(money.number)]);
  const bars = (title, pairs) => {
    const series = [{ name: title, values: pairs.map(([, value]) => value), colour: BLUE }];
    const names = pairs.map(([unit]) => unit);
    return pairs.length > 0 && figure(title, null, barChart(title, names, series, unitFor(pairs[0][1], ladder)));
  };
  return [
    figure(withUnit("Revenue and profit by fuel", money), [caption, caveat], table(SETTLEMENT_HEADINGS, rows)),
    columns(bars("Largest profits", settlement.profit), bars("Largest make-whole payments", settlement.make_whole)),
  ];
}
