// Hours of the horizon as the scenario's local time. Dates hold wall-clock time as if it were UTC.

const HOUR_MS = 3_600_000;
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");

/** From a label in a table, such as `2020-07-05 13:00`. */
const parseTime = (label) => new Date(`${label.slice(0, 10)}T${label.slice(11, 16) || "00:00"}Z`);
const isoDay = (date) => date.toISOString().slice(0, 10);
const timeOfDay = (date) => date.toISOString().slice(11, 16);
const dayOfYear = (date) => `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]}`;
const fullDay = (date) => `${dayOfYear(date)} ${date.getUTCFullYear()}`;

class Clock {
  constructor({ hours, zone, stretches }) {
    this.hours = hours;
    this.zone = zone;
    this.stretches = stretches.map(([hour, seconds]) => ({ hour, ms: 1000 * seconds }));
  }

  date(hour) {
    const stretch = this.stretches.findLast((stretch) => stretch.hour <= hour) ?? this.stretches[0];
    return new Date(stretch.ms + (hour - stretch.hour) * HOUR_MS);
  }

  hourOf(date) {
    const stretch = this.stretches.findLast((stretch) => stretch.ms <= date) ?? this.stretches[0];
    return stretch.hour + (date - stretch.ms) / HOUR_MS;
  }

  /** The hour at which the day of `hour` begins. */
  midnight(hour) {
    return this.hourOf(parseTime(isoDay(this.date(hour))));
  }

  /** `2020-07-05 13:00`, as in the tables. */
  label(hour) {
    return `${isoDay(this.date(hour))} ${timeOfDay(this.date(hour))}`;
  }

  /** The hours from `start` up to `end`. Whole days are given by the first and the last. */
  span(start, end) {
    const [first, after, last] = [start, end, end - 1].map((hour) => this.date(hour));
    const weekday = `${WEEKDAYS[first.getUTCDay()]} ${fullDay(first)}`;
    const isOneDay = isoDay(first) === isoDay(last);
    if (timeOfDay(first) === "00:00" && timeOfDay(after) === "00:00") {
      const opening = first.getUTCFullYear() === last.getUTCFullYear() ? dayOfYear(first) : fullDay(first);
      return isOneDay ? weekday : `${opening} – ${fullDay(last)}`;
    }
    if (isOneDay) return `${weekday}, ${timeOfDay(first)}–${timeOfDay(after)}`;
    return `${fullDay(first)} ${timeOfDay(first)} – ${fullDay(after)} ${timeOfDay(after)}`;
  }

  /** Labels by hour, for at most about `most` round times from `start` to `end`. */
  ticks(start, end, most) {
    const scale = TICK_SCALES.find((scale) => (end - start) / scale.hours <= most) ?? TICK_SCALES.at(-1);
    const stride = scale.hours < 24 ? 1 : 24;
    const ticks = new Map();
    for (let ms = +parseTime(isoDay(this.date(start))); ms <= this.date(end); ms += stride * HOUR_MS) {
      const date = new Date(ms);
      const hour = scale.isRound(date) ? this.hourOf(date) : -1;
      if (hour >= start && hour <= end) ticks.set(hour, scale.label(this.date(hour)));
    }
    return ticks;
  }
}

const TICK_SCALES = [
  ...[1, 2, 3, 6, 12].map((hours) => ({
    hours,
    isRound: (date) => date.getUTCHours() % hours === 0,
    label: (date) => (date.getUTCHours() === 0 ? dayOfYear(date) : timeOfDay(date)),
  })),
  ...[1, 2, 4, 7, 14].map((days) => ({
    hours: 24 * days,
    // Day 4 of 1970 was a Monday.
    isRound: (date) => (date / (24 * HOUR_MS) - 4) % days === 0,
    label: dayOfYear,
  })),
  ...[1, 2, 3, 6].map((months) => ({
    hours: 733 * months,
    isRound: (date) => date.getUTCDate() === 1 && date.getUTCMonth() % months === 0,
    label: (date) => (date.getUTCMonth() === 0 ? `${date.getUTCFullYear()}` : MONTHS[date.getUTCMonth()]),
  })),
  ...[1, 2, 5, 10, 25].map((years) => ({
    hours: 8784 * years,
    isRound: (date) => date.getUTCDate() === 1 && date.getUTCMonth() === 0 && date.getUTCFullYear() % years === 0,
    label: (date) => `${date.getUTCFullYear()}`,
  })),
];
