import { drawCharts } from "./charts.js";
import { clock, percent } from "./format.js";
import { busiest, comparable, measure } from "./measure.js";
import { drawPanels } from "./panels.js";

const intervalMs = 1000;
const timeoutMs = 4000; // longer than the server waits for its loop
const historySeconds = 300;
const busiestSeconds = 10;

const troubles = {
  unreachable: ["Unreachable", "bad", "The server does not answer. Trying again every second."],
  stalled: ["Busy", "warn", "The event loop has not answered for two seconds. A slow command or script may be holding it."],
  busy: ["Busy", "warn", "A script has passed busy-reply-threshold, and clients get -BUSY."],
};

let points = [];
let recent = []; // comparable samples, oldest first
let answeredAt;

async function fetchSample() {
  try {
    const response = await fetch("status/data", { signal: AbortSignal.timeout(timeoutMs) });
    return response.ok ? await response.json() : { state: "unreachable" };
  } catch {
    return { state: "unreachable" };
  }
}

function condition(info) {
  if (+info.loading) return ["Loading", "warn", `The server is loading its data: ${percent((info.loading_loaded_perc ?? 0) / 100)} done.`];
  if (info.aof_last_write_status !== "ok") return ["Log failing", "bad", "The append-only log cannot be written."];
  if (info.rdb_last_bgsave_status !== "ok") return ["Snapshot failed", "bad", "The last snapshot could not be saved."];
  if (info.master_link_status === "down") return ["Not in sync", "warn", "This replica is not following its primary, so its data may be old."];
  return ["Live", "good", ""];
}

function showState(label, className, text) {
  for (const [id, textContent] of [["state", label], ["notice", text]]) {
    const node = document.getElementById(id);
    // A screen reader announces every change.
    if (node.textContent !== textContent) Object.assign(node, { textContent, className, hidden: !textContent });
  }
  document.title = `${label} · miniredis ${location.host}`;
}

function show(sample, time) {
  const answered = sample.state === "answering", before = recent.at(-1);
  points = points.filter((point) => point.time < time && point.time > time - historySeconds);
  document.body.classList.toggle("stale", !answered);
  if (!answered) {
    const [label, tone, text] = troubles[sample.state];
    showState(label, tone, answeredAt ? `${text} The last figures are from ${clock(answeredAt)}.` : text);
    points.push({ time });
    drawCharts(points);
    return;
  }
  // Viewers share samples, so the same one can come twice.
  if (sample.seconds === before?.seconds) return;
  answeredAt = time;
  recent = comparable(before, sample) ? recent.filter((old) => old === before || sample.seconds - old.seconds <= busiestSeconds) : [];
  points.push({ time, ...measure(before, sample) });
  showState(...condition(sample.info));
  drawCharts(points, sample);
  drawPanels(sample.info, recent[0] && busiest(recent[0], sample));
  recent.push(sample);
}

async function poll() {
  const started = performance.now(), sample = await fetchSample();
  setTimeout(poll, Math.max(started + intervalMs - performance.now(), intervalMs / 2));
  show(sample, Date.now() / 1000);
}

poll();
