import { bytes, clock, count, duration, element, percent, whole } from "./format.js";

const height = 150;
const minSpanSeconds = 60;
const dashes = [[], [6, 4], [2, 3]];
const spread = ["median", "99th percentile", "slowest"];

// An axis has a least extent, so that an idle server's noise stays small.
function linear(least, base = 10) {
  const top = (max) => {
    const wanted = Math.max(max * 1.05, least), power = base ** Math.floor(Math.log(wanted) / Math.log(base));
    return power * [1, 2, 4, 6, 8, 10].find((step) => power * step >= wanted);
  };
  return { scale: { range: (_plot, _min, max) => [0, top(max)] }, splits: (_plot, _axis, _min, max) => [0, max / 2, max] };
}

function logarithmic(least, most) {
  const range = (_plot, min, max) => [
    10 ** Math.floor(Math.log10(Math.min(min ?? least, least))),
    10 ** Math.ceil(Math.log10(Math.max(max ?? most, most))),
  ];
  const splits = (_plot, _axis, min, max) => {
    const decades = Math.round(Math.log10(max / min));
    return Array.from({ length: decades + 1 }, (_, i) => min * 10 ** i).filter((_, i) => decades < 7 || i % 2 === 0);
  };
  return { scale: { distr: 3, range }, splits };
}

const kinds = [
  {
    id: "commands", title: "Commands", unit: "per second", lines: ["commands", "error replies"], format: count, axis: linear(10),
    note: (_point, { info }) => `${whole(info.total_commands_processed)} in all`,
  },
  {
    id: "latency", title: "Command latency", unit: "in the server, log scale", lines: spread, format: duration, axis: logarithmic(1e-6, 1e-3),
    empty: (sample) => (sample.latencyTracking ? "No commands to time" : "latency-tracking is off"),
    note: () => "Quick commands share their batch's time equally",
  },
  {
    id: "turns", title: "Loop turns", unit: "how long each took, log scale", lines: spread, format: duration, axis: logarithmic(1e-5, 1e-2),
    note: ({ working, commands }) => commands &&
      (commands[0] > 0 ? `The loop works ${percent(working)} of the time` : "No commands: only upkeep and this page's samples"),
  },
  {
    id: "memory", title: "Memory", unit: "", lines: ["used", "resident"], format: bytes, axis: linear(1 << 20, 2),
    note: ({ evictions }, { info }) => (+info.maxmemory === 0 ? "No maxmemory is set" :
      `${percent(info.used_memory / info.maxmemory)} of ${bytes(info.maxmemory)}, ${info.maxmemory_policy}` +
      (evictions > 0 ? `, evicting ${count(evictions)} keys/s` : "")),
  },
  {
    id: "hits", title: "Hit rate", unit: "lookups that found their key", lines: ["hits"], format: percent,
    axis: { scale: { range: () => [0, 1] }, splits: () => [0, 0.5, 1] },
    empty: () => "No lookups",
    note: ({ lookups }) => (lookups === undefined ? "" : `${count(lookups)} lookups/s`),
  },
  {
    id: "clients", title: "Clients", unit: "", lines: ["connected", "blocked"], format: whole, axis: linear(10),
    note: (_point, { info }) => `The limit is ${whole(info.maxclients)}`,
  },
];

const colour = (name) => () => getComputedStyle(document.documentElement).getPropertyValue(name).trim();

// A value between two gaps makes no line, so it gets a dot.
function lonePoints(plot, series) {
  const values = plot.data[series];
  return [...values.keys()].filter((i) => values[i] != null && values[i - 1] == null && values[i + 1] == null);
}

function options({ lines, format, axis }, onCursor) {
  const look = { stroke: colour("--muted"), font: "11px system-ui, sans-serif", ticks: { show: false }, grid: { stroke: colour("--rule"), width: 1 } };
  const timeRange = ({ data: [times] }) => {
    const end = times.at(-1) ?? Date.now() / 1000;
    return [Math.min(times[0] ?? end, end - minSpanSeconds), end];
  };
  return {
    width: 300, height, padding: [10, 4, 0, 0], legend: { show: false },
    cursor: { y: false, drag: { x: false }, sync: { key: "time" } },
    hooks: { setCursor: [onCursor] },
    scales: { x: { range: timeRange }, y: axis.scale },
    axes: [
      { ...look, size: 28, gap: 10, space: 75, grid: { show: false }, values: (_plot, ticks) => ticks.map(clock) },
      { ...look, size: 60, splits: axis.splits, filter: (_plot, ticks) => ticks, values: (_plot, ticks) => ticks.map(format) },
    ],
    series: [{}, ...lines.map((_, i) => ({
      stroke: colour(`--line${i}`), width: i === 0 ? 2 : 1.5, dash: dashes[i].map((length) => length * devicePixelRatio),
      fill: i === 0 && !axis.scale.distr ? () => `${colour("--line0")()}18` : undefined,
      points: { show: false, filter: lonePoints, size: 4, fill: colour(`--line${i}`) },
    }))],
  };
}

// addChart adds a card, and returns the function that draws it.
function addChart(kind) {
  const card = Object.assign(element("section"), { id: kind.id });
  const title = element("h2", `${kind.title} `), legend = element("ul", "", "legend");
  const frame = element("div", "", "plot"), empty = element("p"), note = element("small");
  const figures = kind.lines.map((line) => legend.appendChild(element("li", line)).appendChild(element("b", "–")));
  title.append(element("small", kind.unit));
  frame.append(empty);
  card.append(title, legend, frame, note);
  document.getElementById("charts").append(card);

  const showFigures = ({ data, cursor }) => figures.forEach((figure, line) => {
    const value = data[line + 1].at(cursor.idx ?? -1);
    figure.textContent = value == null ? "–" : kind.format(value);
  });
  const plot = new uPlot(options(kind, showFigures), [[], ...kind.lines.map(() => [])], frame);
  new ResizeObserver(() => plot.setSize({ width: frame.clientWidth, height })).observe(frame);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => plot.redraw());

  return (points, sample) => {
    const lines = kind.lines.map((_, line) => points.map((point) => point[kind.id]?.[line] ?? null));
    plot.setData([points.map((point) => point.time), ...lines]);
    showFigures(plot);
    empty.textContent = (sample && lines[0].every((value) => value === null) && kind.empty?.(sample)) || "";
    note.textContent = (sample && kind.note(points.at(-1), sample)) || "\u00a0";
  };
}

const charts = kinds.map(addChart);

// drawCharts draws the points. The sample is the last point's, if it had one.
export function drawCharts(points, sample) {
  for (const draw of charts) draw(points, sample);
}
