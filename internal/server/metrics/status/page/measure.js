// Turns samples of running totals into figures. What is not known stays undefined, and is drawn as a gap.

// The server stops counting turns after two minutes without a viewer.
const maxIntervalSeconds = 90;

// comparable reports whether the totals have run on from one sample to the other.
export function comparable(before, now) {
  return before?.info.run_id === now.info.run_id && before.resets === now.resets &&
    now.seconds > before.seconds && now.seconds - before.seconds <= maxIntervalSeconds;
}

// percentiles returns the median, 99th percentile and maximum, in seconds, of what a histogram has gained.
function percentiles(before = {}, now = {}) {
  const gained = Object.entries(now)
    .map(([ns, count]) => ({ seconds: ns / 1e9, count: count - (before[ns] ?? 0) }))
    .filter((bucket) => bucket.count > 0)
    .sort((a, b) => a.seconds - b.seconds);
  let total = 0;
  for (const bucket of gained) bucket.rank = total += bucket.count;
  return [0.5, 0.99, 1].map((share) => gained.find((bucket) => bucket.rank >= share * total)?.seconds);
}

// measure returns the values of each chart's lines, and the figures for their notes.
export function measure(before, now) {
  const { info } = now;
  const levels = {
    memory: [+info.used_memory, +info.used_memory_rss],
    clients: [+info.connected_clients, +info.blocked_clients],
  };
  if (!comparable(before, now)) return levels;
  const rate = (field) => (info[field] - before.info[field]) / (now.seconds - before.seconds);
  const lookups = rate("keyspace_hits") + rate("keyspace_misses");
  return {
    ...levels,
    commands: [rate("total_commands_processed"), rate("total_error_replies")],
    latency: percentiles(before.latency, now.latency),
    turns: percentiles(before.turns, now.turns),
    hits: [lookups > 0 ? rate("keyspace_hits") / lookups : undefined],
    lookups,
    evictions: rate("evicted_keys"),
    working: Math.min(rate("eventloop_duration_sum") / 1e6, 1),
  };
}

// busiest returns the commands that ran between two samples, those that took the most time first.
export function busiest(before, now) {
  const elapsed = now.seconds - before.seconds;
  return Object.entries(now.commands)
    .map(([name, totals]) => {
      const calls = totals.calls - (before.commands[name]?.calls ?? 0);
      const seconds = totals.seconds - (before.commands[name]?.seconds ?? 0);
      return { name, rate: calls / elapsed, mean: seconds / calls, share: seconds / elapsed };
    })
    .filter((command) => command.rate > 0)
    .sort((a, b) => b.share - a.share);
}
