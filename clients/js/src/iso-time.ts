const DATE = String.raw`(?<year>\d{4})-(?<month>\d\d)-(?<day>\d\d)`;
const CLOCK = String.raw`(?<hour>[01]\d|2[0-3])(?::(?<minute>[0-5]\d)(?::(?<second>[0-5]\d|60)(?:[.,](?<fraction>\d+))?)?)?`;
const OFFSET = String.raw`Z| ?(?<sign>[+-])(?<offsetHour>[01]\d|2[0-3])(?::?(?<offsetMinute>[0-5]\d))?`;
const ISO_TIME = new RegExp(`^${DATE}(?:[T ]${CLOCK}(?:${OFFSET})?)?$`, "i");

/**
 * Microseconds since 1970, or undefined if the text is no time. Unlike `Date.parse`, it keeps
 * microseconds, takes text without an offset as UTC, and refuses the 30th of February.
 */
export function parseIsoTime(text: string): bigint | undefined {
  const parts = ISO_TIME.exec(text)?.groups;
  if (!parts) return undefined;
  const number = (name: string) => Number(parts[name] ?? 0);

  const midnight = new Date(0);
  midnight.setUTCFullYear(number("year"), number("month") - 1, number("day"));
  if (midnight.getUTCMonth() !== number("month") - 1) return undefined;

  const offset =
    (parts.sign === "-" ? -1 : 1) * (number("offsetHour") * 60 + number("offsetMinute"));
  const seconds = (number("hour") * 60 + number("minute") - offset) * 60 + number("second");
  const fraction = (parts.fraction ?? "").padEnd(6, "0").slice(0, 6);
  return BigInt(midnight.getTime() + seconds * 1000) * 1000n + BigInt(fraction);
}
