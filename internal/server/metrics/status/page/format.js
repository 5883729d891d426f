// Numbers with their units, and the one way in which text enters the page.

export function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function scaled(value, step, units) {
  let unit = 0;
  for (; value >= 999.5 && unit < units.length - 1; unit++) value /= step;
  return Number(value.toPrecision(3)) + units[unit];
}

export const whole = (n) => Number(n).toLocaleString("en-US");
export const count = (n) => scaled(n < 100 ? Number(n.toFixed(1)) : n, 1000, ["", "k", "M", "G"]);
export const bytes = (n) => scaled(Number(n), 1024, [" B", " KiB", " MiB", " GiB", " TiB"]);
export const duration = (seconds) => scaled(seconds * 1e9, 1000, [" ns", " µs", " ms", " s"]);
export const percent = (share) => `${Number((share * 100).toFixed(1))}%`;
export const clock = (seconds) => new Date(seconds * 1000).toLocaleTimeString("en-GB");

export function age(seconds) {
  const units = [[86400, "d"], [3600, "h"], [60, "min"]];
  const [size, unit] = units.find(([size]) => seconds >= 2 * size) ?? [1, "s"];
  return `${Math.floor(Math.max(seconds, 0) / size)} ${unit}`;
}
