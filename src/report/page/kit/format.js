// Numbers and names in words. They are English throughout, whatever the reader's locale, like the rest of the page.

const isNumber = (value) => Number.isFinite(value);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const largest = (values) => values.reduce((most, value) => Math.max(most, value), -Infinity);
const smallest = (values) => values.reduce((least, value) => Math.min(least, value), Infinity);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const distinct = (values) => [...new Set(values)];
const descending = (key) => (a, b) => key(b) - key(a);
const byName = new Intl.Collator("en", { numeric: true }).compare;

/** The numbers in a series, which the data gives as text with spaces between. */
const unpack = (text) => (text ? text.split(" ").map(Number) : []);

function groupBy(items, key) {
  const groups = new Map();
  for (const item of items) (groups.get(key(item)) ?? groups.set(key(item), []).get(key(item))).push(item);
  return groups;
}

function formatted(value, options) {
  if (!isNumber(value)) return "–";
  return value.toLocaleString("en-US", { signDisplay: "negative", ...options }).replace("-", "−");
}

/** `1,234.50` */
const fixed = (value, decimals = 0) =>
  formatted(value, { minimumFractionDigits: decimals, maximumFractionDigits: decimals });

/** Whole from 100 up, and to three digits below. */
function amount(value) {
  if (Math.abs(value) >= 100) return fixed(value);
  return formatted(Math.abs(value) < 1e-9 ? 0 : value, { maximumSignificantDigits: 3 });
}

/** `6.2%` for 0.0619. */
const percent = (share, decimals = 1) => (isNumber(share) ? `${fixed(100 * share, decimals)}%` : "–");

/** Margins get two decimals, since 5.98% must not pass for a required 6%. */
const marginText = (share) => percent(share, 2);

/** `value` as `format` gives it, with a plus sign if it is more than nothing. */
const signed = (value, format = amount) => (value > 0 && format(value) !== format(0) ? "+" : "") + format(value);

/** `1 hour`, `8,784 hours` */
const counted = (count, noun, plural = `${noun}s`) => `${fixed(count)} ${count === 1 ? noun : plural}`;

/** `a, b and c`, or `a, b and 4 more` */
function listed(names, most = 4) {
  const shown = names.length > most ? [...names.slice(0, most - 1), `${names.length - most + 1} more`] : names;
  return shown.length > 1 ? `${shown.slice(0, -1).join(", ")} and ${shown.at(-1)}` : shown.join("");
}

const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** Control characters, and marks that reorder a line, spelled out as on the terminal. */
const printable = (text) =>
  String(text).replace(/[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu, (mark) => `\\u{${mark.codePointAt(0).toString(16)}}`);

// Ladders of units, each as its size and name, and perhaps its own way to write a number.
const ENERGY = [
  [1, "MWh"],
  [1e3, "GWh"],
  [1e6, "TWh"],
];
const MASS = [
  [1, "kg"],
  [1e3, "t"],
  [1e6, "kt"],
  [1e9, "Mt"],
];

/** A currency that is itself in thousands or millions, such as `kKRW`, climbs to `billion KRW`. */
function moneyIn(currency) {
  const [, prefix, code = currency ?? ""] = /^([kM])([A-Z]{3}|\p{Sc})$/u.exec(currency) ?? [];
  const own = { k: 1e3, M: 1e6 }[prefix] ?? 1;
  const larger = Object.entries({ million: 1e6, billion: 1e9, trillion: 1e12 }).filter(([, size]) => size > own);
  return [[1, currency ?? ""], ...larger.map(([word, size]) => [size / own, `${word} ${code}`.trim()])];
}

const plainUnit = (name) => [[1, name]];

/** The unit of `ladder` that suits numbers up to `most`, and how to write a number in it. */
function unitFor(most, ladder) {
  const [size, name, plain = amount] = ladder.findLast(([size]) => Math.abs(most) >= size) ?? ladder[0];
  const decimals = clamp(3 - Math.floor(Math.log10(Math.abs(most) / size || 1)), 0, 2);
  const isTiny = (value) => value > 1e-6 && value / size < 0.5 * 10 ** -decimals;
  const scaled = (value) => (isTiny(value) ? `< ${fixed(10 ** -decimals, decimals)}` : fixed(value / size, decimals));
  const number = (value) => (size === 1 ? plain(value) : scaled(value));
  // In a sentence, a small number keeps its digits and a round one needs no zeros.
  const alone = (value) => (size === 1 ? plain(value) : formatted(value / size, { maximumSignificantDigits: 4 }));
  return { size, name, number, text: (value) => `${alone(value)}${name === "%" ? "" : " "}${name}`.trim() };
}

/** `37.66 TWh` */
const quantity = (value, ladder) => unitFor(value, ladder).text(value);
