// Values as text.

export const fixed = (value, digits) =>
  (Math.abs(value) < 0.5 * 10 ** -digits ? 0 : value).toFixed(digits).replace("-", "−");

export const short = (value) => String(Number(value.toPrecision(5))).replace("-", "−");

export const amps = (value) => `${fixed(value, Math.abs(value) >= 1000 ? 0 : Math.abs(value) >= 10 ? 1 : 2)} A`;

export const spaced = (name) => name.replaceAll("_", " ");

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

export function clockTime(seconds, digits = 1) {
  const scale = 10 ** digits;
  const units = Math.floor(seconds * scale + 1e-6);
  const whole = Math.floor(units / scale);
  const two = (number) => String(Math.floor(number)).padStart(2, "0");
  const days = whole >= 86400 ? `${Math.floor(whole / 86400)}d ` : "";
  const fraction = digits ? `.${String(units % scale).padStart(digits, "0")}` : "";
  return `${days}${Math.floor(whole / 3600) % 24}:${two((whole / 60) % 60)}:${two(whole % 60)}${fraction}`;
}

const TIME_UNITS = [
  [172800, 86400, "days"],
  [7200, 3600, "h"],
  [120, 60, "min"],
  [0.1, 1, "s"],
  [0.001, 0.001, "ms"],
  [0, 1e-6, "µs"],
];

export function duration(seconds) {
  if (seconds <= 0) return "0 s";
  const [, size, unit] = TIME_UNITS.find(([from]) => seconds >= from);
  return `${Number((seconds / size).toFixed(1))} ${unit}`;
}

export function plainValue(value) {
  if (Array.isArray(value)) return value.map(plainValue).join(", ");
  if (value && typeof value === "object")
    return `{${Object.entries(value)
      .map(([key, item]) => `${key}: ${plainValue(item)}`)
      .join(", ")}}`;
  return typeof value === "number" ? String(Number(value.toPrecision(10))) : String(value);
}

// What someone typed: JSON if it is that, and otherwise text such as "30 A", which the rig reads itself.
export function typedValue(text) {
  try {
    return JSON.parse(text);
  } catch {
    return text.trim();
  }
}

export function sensorName(signal) {
  const name = signal.replace(/^ntc\./, "");
  return { mos: "FET sensor", ambient: "Air sensor" }[name] ?? name.replace("cell.", "Cell sensor ");
}
