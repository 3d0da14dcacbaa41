// The time axis. It counts the hours since the start, so a repeated hour and uneven periods keep their true widths.
// Dates only label it. They come as the case's wall clock, and are read as UTC to keep the viewer's zone out.

const DAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
// Half days would draw a beat of day and night that is not in the schedule.
const BIN_HOURS = [0.25, 0.5, 1, 2, 3, 4, 6, 24, 48, 168];
const TICK_HOURS = [0.25, 0.5, 1, 2, 3, 6, 12, 24, 48, 168, 336];
const TICK_MONTHS = [1, 2, 3, 6, 12, 24, 60, 120];
// Weeks begin on a Monday, and 1970 began on a Thursday.
const HOURS_SINCE_MONDAY = 72;

const twoDigits = (count) => String(count).padStart(2, "0");
const dayOf = (date) => `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]}`;
const weekdayOf = (date) => `${DAYS[date.getUTCDay()]} ${dayOf(date)}`;
const timeOf = (date) => `${twoDigits(date.getUTCHours())}:${twoDigits(date.getUTCMinutes())}`;

/** A span is {first, end}: the periods from first to before end, counted from 0. */
class Timeline {
  constructor({ hours, timed, clock, offsets, labels }) {
    Object.assign(this, { hours, timed, clock, offsets, labels, periods: hours.length, edges: [0] });
    for (const width of hours) this.edges.push(this.edges.at(-1) + width);
    this.whole = { first: 0, end: this.periods };
    this.hasTimesOfDay = Boolean(clock?.some((seconds) => seconds % 86400));
  }

  range({ first, end }) {
    return [this.edges[first], this.edges[end]];
  }

  length({ first, end }) {
    return this.edges[end] - this.edges[first];
  }

  /** The whole periods, at least one, that come nearest to a range of the axis. */
  spanOf(from, to) {
    const nearest = (x) => this.hours.filter((width, t) => this.edges[t] + width / 2 < x).length;
    const first = Math.min(nearest(from), this.periods - 1);
    return { first, end: Math.max(nearest(to), first + 1) };
  }

  /** The span cut into about `most` bins or fewer. `hours` is their width, or 0 if each is one period. */
  bins(span, most) {
    const least = this.length(span) / most;
    const round = BIN_HOURS.find((hours) => hours >= least) ?? 168 * Math.ceil(least / 168);
    const hours = span.end - span.first <= most ? 0 : round;
    const spans = [];
    for (let t = span.first; t < span.end; t++) {
      if (t > span.first && hours && this.slot(t, hours) === this.slot(t - 1, hours)) spans.at(-1).end++;
      else spans.push({ first: t, end: t + 1 });
    }
    return { spans, hours: spans.length < span.end - span.first ? hours : 0 };
  }

  slot(t, hours) {
    return Math.floor((this.clock ? this.clock[t] / 3600 + HOURS_SINCE_MONDAY : this.edges[t]) / hours + 1e-9);
  }

  mean(values, { first, end }) {
    if (end === first + 1) return values[first];
    let [total, hours] = [0, 0];
    for (let t = first; t < end; t++) {
      total += values[t] * this.hours[t];
      hours += this.hours[t];
    }
    return total / hours;
  }

  date(t) {
    return new Date(1000 * this.clock[t]);
  }

  /** When a period begins. */
  moment(t) {
    if (!this.clock) return this.labels?.[t] ?? "";
    const date = this.date(t);
    const time = this.hasTimesOfDay ? `, ${timeOf(date)}` : "";
    return `${weekdayOf(date)} ${date.getUTCFullYear()}${time}${this.offsets ? ` ${this.offsets[t]}` : ""}`;
  }

  /** Two lines: when a span begins, and its periods. */
  describe(span) {
    const { first, end } = span;
    const periods = end > first + 1 ? `periods ${first + 1} to ${end}` : `period ${end}`;
    if (!this.timed) return [this.moment(first), periods].filter(Boolean);
    const when = this.moment(first) || `${this.range(span).map(figure).join(" to ")} h`;
    return [when, `${periods} (${figure(this.length(span))} h)`];
  }

  /** The place and the label of each tick. */
  ticks(span, pixels) {
    const room = ((pixels > 700 ? 88 : 60) * this.length(span)) / pixels;
    if (!this.clock && !this.labels && this.timed) return this.hourMarks(span, room);
    if (!this.clock && !this.labels) return this.periodMarks(span, room);
    return (this.clock && this.calendarMarks(span, room)) || this.periodMarks(span, 1.7 * room);
  }

  hourMarks(span, room) {
    const step = TICK_HOURS.find((hours) => hours >= room) ?? 168 * Math.ceil(room / 168);
    const [from, to] = this.range(span);
    const marks = [];
    for (let x = step * Math.ceil(from / step); x <= to; x += step) marks.push([x, `${figure(x)} h`]);
    return marks;
  }

  periodMarks({ first, end }, room) {
    const marks = [];
    for (let t = first; t < end; t++) {
      const middle = this.edges[t] + this.hours[t] / 2;
      const label = this.clock ? `${dayOf(this.date(t))} ${timeOf(this.date(t))}` : (this.labels?.[t] ?? `${t + 1}`);
      if (!marks.length || middle - marks.at(-1)[0] >= room) marks.push([middle, literal(shortened(label, 16))]);
    }
    return marks;
  }

  /** Marks at the periods that begin a round hour, day or month: the finest kind that has room, if any. */
  calendarMarks({ first, end }, room) {
    const month = (t) => 12 * this.date(t).getUTCFullYear() + this.date(t).getUTCMonth();
    const steps = [
      ...TICK_HOURS.map((hours) => [hours, (t) => this.slot(t, hours)]),
      ...TICK_MONTHS.map((months) => [730 * months, (t) => Math.floor(month(t) / months)]),
    ];
    for (const [hours, slot] of steps.filter(([hours]) => hours >= room)) {
      const starts = [];
      for (let t = first; t < end; t++) {
        const isNew = t ? slot(t) !== slot(t - 1) || (hours <= 1 && this.clock[t] <= this.clock[t - 1]) : true;
        if (isNew) starts.push(t);
      }
      const crowded = (t, k) => k + 1 < starts.length && this.edges[starts[k + 1]] - this.edges[t] < 0.6 * room;
      if (starts[0] === 0 && (crowded(0, 0) || !this.isRound(0, hours))) starts.shift();
      if (starts.length && !starts.some(crowded)) return starts.map((t, k) => [this.edges[t], this.tick(t, hours, k)]);
    }
    return null;
  }

  isRound(t, hours) {
    if (hours >= 730) return this.date(t).getUTCDate() === 1;
    return this.clock[t] % (3600 * Math.min(hours, 24)) === 0;
  }

  tick(t, hours, place) {
    const date = this.date(t);
    if (hours >= 730) {
      return MONTHS[date.getUTCMonth()] + (place && date.getUTCMonth() ? "" : `<br>${date.getUTCFullYear()}`);
    }
    if (hours >= 24 || !this.hasTimesOfDay) return `${dayOf(date)}<br>${DAYS[date.getUTCDay()]}`;
    return timeOf(date) + (place && this.clock[t] % 86400 ? "" : `<br>${weekdayOf(date)}`);
  }
}
