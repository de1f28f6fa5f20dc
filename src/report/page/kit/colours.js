// Colours that colour-blind readers can tell apart: Okabe and Ito's for lines and bars, and for fuels Paul Tol's
// muted scheme, with a lighter indigo and a brown.

const INK = "#1c2430";
const FAINT_INK = "#566170";
const GREY = "#b4bcc6";
const RULE = "#e4e8ed";
const BLUE = "#0072b2";
const ORANGE = "#e69f00";
const RED = "#d55e00";
const YELLOW = "#e9bc35";
const SKY = "#56b4e9";
const SERIES = [BLUE, ORANGE, "#009e73", "#cc79a7", INK, SKY, RED];
const seriesColour = (index) => SERIES[index % SERIES.length];

/** A fuel takes the first free colour whose words are in its name, so that solar is yellow and water blue. */
const FUEL_COLOURS = [
  ["#44aa99", /wind|풍력/i],
  ["#cc6677", /gas|lng|복합/i],
  ["#ddcc77", /solar|pv|태양/i],
  ["#6f63e0", /nuclear|uranium|원자력/i],
  ["#88ccee", /hydro|water|수력/i],
  ["#999933", /solar|pv|csp|chp|열병합/i],
  ["#aa4499", /storage|batter|pump|양수/i],
  ["#117733", /bio|waste|geo/i],
  ["#882255", /oil|diesel|gas|lng|유류/i],
  ["#604028", /coal|lignite|석탄|유연탄|무연탄/i],
];
const OTHER_FUELS = "#e4e4e4";

/** A colour for each of `names`, which are given largest first. */
function fuelColours(names) {
  const [colours, free] = [new Map(), [...FUEL_COLOURS]];
  const take = (name, place) => place >= 0 && !colours.has(name) && colours.set(name, free.splice(place, 1)[0][0]);
  const favoured = names.slice(0, FUEL_COLOURS.length);
  for (const name of favoured)
    take(
      name,
      free.findIndex(([, words]) => words.test(name)),
    );
  for (const name of favoured) take(name, 0);
  return (name) => colours.get(name) ?? OTHER_FUELS;
}

const channels = (colour) => [1, 3, 5].map((start) => parseInt(colour.slice(start, start + 2), 16));

/** The red, green and blue that lie `share` of the way from one colour to another. */
function blend(from, to, share) {
  const target = channels(to);
  return channels(from).map((level, channel) => Math.round(level + share * (target[channel] - level)));
}
