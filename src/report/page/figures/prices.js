// Prices over time, and duration curves.

const readCurve = (curve) => ({ hours: unpack(curve.hours), values: unpack(curve.values) });
const reachedIn = ({ hours, values }, hour) => values[hours.findIndex((reached) => reached >= hour)] ?? values.at(-1);

/** Each of `curves` has a name, a colour, and the `values` that are reached in so many `hours`. */
function durationChart(description, curves, unit, { axis, limit } = {}) {
  const hours = largest(curves.map((curve) => curve.hours.at(-1)));
  const draw = (curve) => {
    const points = curve.values.map((value, point) => [curve.hours[point], value]);
    return line([[0, curve.values[0]], ...points], curve.colour, { step: hours <= 200 && "start" });
  };
  const option = (width) => {
    const xAxis = bottomAxis({ name: "Hours at or above" }, width, {
      max: hours,
      minInterval: 1,
      splitLine: { show: false },
    });
    xAxis.axisLabel.showMaxLabel = hours <= 12;
    const series = [...curves.map(draw).reverse(), ...(limit ? [level(limit, 0, hours, FAINT_INK)] : [])];
    return { grid: plotArea({ bottom: NAMED_BOTTOM }), xAxis, yAxis: valueAxis(unit, axis), series };
  };
  const tip = (hour) => [
    `Reached in ${counted(Math.max(Math.ceil(hour), 1), "hour")}`,
    ...curves.map((curve) => [curve.name, unit.text(reachedIn(curve, hour)), curve.colour]),
  ];
  const key = [...curves.map((curve) => [curve.name, curve.colour, "line"]), limit && ["Limit", FAINT_INK, "dashes"]];
  return [new Chart(description, 290, { option, tip }).node, legend(key)];
}

const priceUnit = (currency) => unitFor(1, plainUnit(`${currency}/MWh`));

/** A round number at or beyond `value`. */
function roundedOut(value) {
  const step = 10 ** Math.floor(Math.log10(Math.abs(value) || 1));
  return Math.sign(value) * Math.ceil(Math.abs(value) / step) * step;
}

/** A few hours at a penalty price would flatten all the rest, so the axis stops short of them, and the caption says so. */
function priceDurationFigure(curves, currency) {
  const unit = priceUnit(currency);
  const reached = (share) => curves.map((curve) => reachedIn(curve, share * curve.hours.at(-1)));
  const [highest, lowest] = [largest(reached(0)), smallest(reached(1))];
  const usual = roundedOut(1.5 * Math.max(largest(reached(0.05)), -smallest(reached(0.95))));
  const isCut = (value) => usual > 0 && Math.abs(value) > 2 * usual;
  const axis = { max: isCut(highest) ? usual : null, min: isCut(lowest) ? -roundedOut(usual / 2) : null };
  const range = `Prices run from ${amount(lowest)} to ${unit.text(highest)}`;
  const caption = `${range}${isCut(highest) || isCut(lowest) ? "; the few extreme hours are off the scale." : "."}`;
  return figure("Price duration curve", caption, durationChart("Price duration curve", curves, unit, { axis }));
}

function priceFigures(prices, view, currency) {
  if (!prices) return null;
  const curves = [
    [prices.highest ? "Mean, weighted by demand" : "Price", BLUE, prices.weighted],
    ["Dearest bus", ORANGE, prices.highest],
    ["Cheapest bus", SKY, prices.lowest],
  ];
  const known = curves
    .filter(([, , curve]) => curve)
    .map(([name, colour, curve]) => ({ name, colour, ...readCurve(curve) }));
  const [values, unit] = [unpack(prices.over_time), priceUnit(currency)];
  const option = () => {
    const bins = view.bins(prices.step_h);
    return { yAxis: valueAxis(unit), series: [line(bins.points(bins.means(values)), BLUE, { width: 1.5 })] };
  };
  const tip = (hour) => {
    const bins = view.bins(prices.step_h);
    return [bins.label(bins.at(hour)), ["Price", unit.text(bins.means(values)[bins.at(hour)])]];
  };
  const chart = zoomChart("Price over time", 220, view, { option, tip });
  const caption = "The cost of one more MWh, averaged over the buses by their demand.";
  return [
    view.clock.hours > 1 && figure("Price over time", caption, zoomControls(view, prices.step_h), chart.node),
    priceDurationFigure(known, currency),
  ];
}
