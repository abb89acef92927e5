// Numbers and times as the page writes them. A figure that is not known is null.

const withDigits = (digits) => ({ minimumFractionDigits: digits, maximumFractionDigits: digits, signDisplay: "negative" });

export const whole = (value) => (value === null ? "–" : value.toLocaleString("en", withDigits(0)));
export const money = (value) => (value === null ? "–" : value.toLocaleString("en", withDigits(2)));
export const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
export const percent = (value) => `${Number((100 * value).toPrecision(3))}%`;
export const moment = (text) => new Date(text).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });

// A small number keeps two digits of its own, unless it is only an error of rounding.
export function decimal(value, digits = 3) {
  if (value === null) return "–";
  const size = Math.abs(value);
  if (size > 1e-12 && size < 10 ** -Math.min(2, digits)) return value.toPrecision(2);
  return value.toLocaleString("en", withDigits(size >= 100 ? 0 : digits));
}

// As few digits as keep a share apart from none and from all.
export function roughly(share) {
  const value = 100 * share;
  let digits = 0;
  while (value > 0 && value < 100 && (value * 10 ** digits < 9.5 || (100 - value) * 10 ** digits <= 0.5)) digits += 1;
  return `${(Math.floor(value * 10 ** digits + 0.5) / 10 ** digits).toFixed(digits)}%`;
}

// It is rounded down, so that no rule seems to fall short of it.
export const leastSupport = (count, baskets) =>
  `${((100 * count) / baskets).toLocaleString("en", { maximumSignificantDigits: 3, roundingMode: "floor" })}%`;

const FORMATS = { count: whole, excess: whole, customers: whole, value: money, excess_value: money, support: percent, baseline: roughly };

// A measure that has no format of its own is null where it is infinite.
export function figure(name, value) {
  if (name === "p_value" && value < 0.001) return value < 10 ** -300 ? "below 1e-300" : value.toExponential(1);
  return FORMATS[name]?.(value) ?? (value === null ? "∞" : decimal(value));
}
