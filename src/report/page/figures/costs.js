// What an audited schedule cost: as scheduled, as operated and with hindsight.

const MOST_COSTED_UNITS = 10;
const COST_GAPS = [
  { key: "operated_less_scheduled", name: "Operated less scheduled", colour: ORANGE },
  { key: "operated_less_hindsight", name: "Operated less hindsight", colour: BLUE },
];

function costHeadline({ costs, currency }) {
  const money = (cost) => quantity(Math.abs(cost), moneyIn(currency));
  const against = (gap, what) =>
    Math.abs(gap) < 0.5 ? `the same as ${what}` : `${money(gap)} ${gap > 0 ? "more" : "less"} than ${what}`;
  const [error, loss] = COST_GAPS.map(({ key }) => costs[key]);
  const operated = quantity(costs.operated, moneyIn(currency));
  return `Operated, the schedule costs ${operated}: ${against(error, "scheduled")}, and ${against(loss, "with hindsight")}`;
}

function costTiles({ costs, currency }) {
  const money = moneyIn(currency);
  const penalties = (key) =>
    costs.penalty_cost[key] >= 0.5 ? `; ${quantity(costs.penalty_cost[key], money)} of it is penalties` : "";
  const optimality = isNumber(costs.hindsight_lower_bound)
    ? `None that keeps the rules costs under ${quantity(costs.hindsight_lower_bound, money)}`
    : `Its steps are on average within ${percent(costs.hindsight_mean_gap, 2)} of their bound`;
  return [
    tile("Scheduled", costs.scheduled, money, "As supplied, without penalties"),
    tile("Operated", costs.operated, money, `Its commitment on what happened${penalties("operated")}`),
    tile("With hindsight", costs.hindsight, money, optimality + penalties("hindsight")),
  ];
}

function costByDayFigure(days, clock, currency) {
  const gaps = days.flatMap((day) => COST_GAPS.map(({ key }) => Math.abs(day[key])));
  if (days.length < 2 || largest(gaps) < 0.5) return null;
  const unit = unitFor(largest(gaps), moneyIn(currency));
  const edges = [...days.map((day) => clock.hourOf(parseTime(day.start))), clock.hours];
  const steps = (key) => days.flatMap((day, place) => [0, 1].map((end) => [edges[place + end], day[key]]));
  const option = () => ({
    yAxis: valueAxis(unit),
    series: COST_GAPS.map(({ key, colour }) => line(steps(key), colour)),
  });
  const tip = (hour) => {
    const day = days[edges.findLastIndex((edge) => edge <= hour)];
    const row = ({ key, name, colour }) => [name, signed(day[key], unit.text), colour];
    return day && [fullDay(parseTime(day.start)), ...COST_GAPS.map(row)];
  };
  return figure(
    "The gaps by day",
    "Penalties are included. Energy that is stored moves cost from one day to another.",
    zoomChart("The gaps in cost by day", 240, new View(clock, 0), { option, tip }).node,
    legend(COST_GAPS.map(({ name, colour }) => [name, colour, "line"])),
  );
}

function costByUnitFigure(units, { key, name }, currency) {
  const size = (unit) => Math.abs(unit[key]);
  const changed = units.filter((unit) => size(unit) >= 0.5).sort(descending(size));
  if (!changed.length) return null;
  const [money, other] = [unitFor(size(changed[0]), moneyIn(currency)), key.split("_").at(-1)];
  const row = (unit) => [
    unit.unit,
    unit.fuel,
    signed(unit.operated_mwh - unit[`${other}_mwh`], fixed),
    signed(unit[key], money.number),
  ];
  const shown = changed.slice(0, MOST_COSTED_UNITS);
  return figure(
    `${name}, by unit`,
    `Units that differ: ${fixed(changed.length)}, the largest first. Penalties and links belong to no unit.`,
    table(["Unit", "Fuel", "#Energy, MWh", `#${withUnit("Cost", money)}`], shown.map(row)),
  );
}

function costGapFigures({ summary, cost_by_day: days, cost_by_unit: units }, clock) {
  if (!summary.costs) return null;
  return [
    costByDayFigure(days, clock, summary.currency),
    columns(COST_GAPS.map((gap) => costByUnitFigure(units, gap, summary.currency))),
  ];
}
