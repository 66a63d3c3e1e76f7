import { utcTicks } from "d3-time";

/** In milliseconds since 1970. */
export interface Period {
  from: number;
  to: number;
}

const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

/**
 * The period to show: all of time without a window, or else a zoom around it for finer brushing.
 */
export function periodAround(window: Period, all: Period): Period {
  const from = Number.isNaN(window.from) ? all.from : window.from;
  const to = Number.isNaN(window.to) ? all.to : window.to;
  if (from >= to || from > all.to || to < all.from) return all;
  return { from: Math.max(from - (to - from), all.from), to: Math.min(to + (to - from), all.to) };
}

/** Rounds outwards to a unit that is small beside the period, to keep the query's text short. */
export function widened({ from, to }: Period, period: Period): Period {
  const units = [DAY, HOUR, 10 * MINUTE, MINUTE];
  const unit = units.find((it) => it * 100 <= period.to - period.from) ?? SECOND;
  return { from: Math.floor(from / unit) * unit, to: Math.ceil(to / unit) * unit };
}

/** Each tick is labelled by its finest date part that is not zero. */
export function ticksOf(period: Period, count: number): { time: number; label: string }[] {
  return utcTicks(new Date(period.from), new Date(period.to), count).map((date) => {
    const time = date.getTime();
    const clock = date.toISOString().slice(11, 23);
    const month = MONTHS[date.getUTCMonth()] ?? "";
    if (time % SECOND !== 0) return { time, label: clock.slice(6) };
    if (time % DAY !== 0) return { time, label: clock.slice(0, time % MINUTE === 0 ? 5 : 8) };
    if (date.getUTCDate() > 1) return { time, label: `${date.getUTCDate()} ${month}` };
    return { time, label: date.getUTCMonth() > 0 ? month : String(date.getUTCFullYear()) };
  });
}
