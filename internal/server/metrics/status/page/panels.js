import { age, bytes, count, duration, element, percent, whole } from "./format.js";

const maxCommands = 6;

const numbered = (info, prefix) => Object.keys(info).filter((name) => name.startsWith(prefix)).map((name) => info[name]);

// fill replaces an element's children only if they differ, so that text in it can be selected.
function fill(id, children) {
  const old = document.getElementById(id), fresh = old.cloneNode();
  fresh.append(...children);
  if (!fresh.isEqualNode(old)) old.replaceWith(fresh);
}

const facts = (rows) => rows.flatMap(([name, text, tone]) => [element("dt", name), element("dd", text, tone)]);

function identity(info) {
  const keys = numbered(info, "db").reduce((sum, db) => sum + Number(/keys=(\d+)/.exec(db)[1]), 0);
  return [info.miniredis_version, info.role === "master" ? "primary" : "replica", +info.tcp_port ? `port ${info.tcp_port}` : "no plain TCP port",
    `up ${age(info.uptime_in_seconds)}`, `${whole(keys)} ${keys === 1 ? "key" : "keys"}`].join(" · ");
}

function snapshotState(info) {
  if (+info.rdb_bgsave_in_progress) return ["saving"];
  if (info.rdb_last_bgsave_status !== "ok") return ["the last one failed", "bad"];
  if (+info.rdb_saves === 0) return ["none since the start or reset"];
  return [`saved ${age(info.server_time_usec / 1e6 - info.rdb_last_save_time)} ago`, "good"];
}

function rewriteState(info) {
  if (+info.aof_rewrite_in_progress) return ["one is running"];
  return info.aof_last_bgrewrite_status === "ok" ? [whole(info.aof_rewrites)] : ["the last one failed", "bad"];
}

function persistence(info) {
  const rows = [["Snapshot", ...snapshotState(info)], ["Changes in no snapshot", whole(info.rdb_changes_since_last_save)]];
  if (!+info.aof_enabled) return [...rows, ["Append-only log", "off"]];
  return [
    ...rows,
    ["Append-only log", ...(info.aof_last_write_status === "ok" ? ["on", "good"] : ["writes fail", "bad"])],
    ["Log size", bytes(info.aof_current_size ?? 0)],
    ["Log rewrites", ...rewriteState(info)],
  ];
}

function linkState(info) {
  if (info.master_link_status === "up") return [`up, last heard ${age(info.master_last_io_seconds_ago)} ago`, "good"];
  if (+info.master_link_halted) return ["halted; the server's log says why", "bad"];
  return +info.master_sync_in_progress ? ["receiving a snapshot", "warn"] : ["down", "bad"];
}

function replica(line, primaryOffset) {
  const [, host, port, state, offset, lag] = /^ip=(.*),port=(.*),state=(.*),offset=(.*),lag=(.*)$/s.exec(line);
  const progress = state === "online"
    ? [`online, ${bytes(Math.max(primaryOffset - offset, 0))} unconfirmed, heard ${age(lag)} ago`, "good"]
    : ["getting a snapshot", "warn"];
  return [["Replica", `${host}:${port}`], ["", ...progress]];
}

function cluster(info) {
  if (!info.cluster_up) return [];
  const up = info.cluster_up === "1";
  return [["Cluster", `${up ? "up" : "down"}; nodes: ${whole(+info.cluster_known_nodes)}, slots here: ${whole(+info.cluster_my_slots)}`, up ? "good" : "bad"]];
}

function replication(info) {
  const replicas = numbered(info, "slave");
  const role = info.role === "master" ? [["Role", "primary"]] :
    [["Role", "replica"], ["Primary", `${info.master_host}:${info.master_port}`], ["Link", ...linkState(info)]];
  return [
    ...cluster(info), ...role, ["Offset", bytes(info.master_repl_offset)], ["Replicas", replicas.length || "none"],
    ...replicas.flatMap((line) => replica(line, info.master_repl_offset)),
  ];
}

function row(tag, cells) {
  const tr = element("tr");
  tr.append(...cells.map((text) => element(tag, text)));
  return tr;
}

function commandRows(commands) {
  if (commands.length === 0) return [row("th", ["No commands"])];
  return [
    row("th", ["command", "calls/s", "mean", "of the time"]),
    ...commands.slice(0, maxCommands).map((c) => row("td", [c.name.replace("|", " ").toUpperCase(), count(c.rate), duration(c.mean), percent(c.share)])),
  ];
}

// drawPanels shows all but the charts. Commands is undefined until two samples can be compared.
export function drawPanels(info, commands) {
  fill("identity", [identity(info)]);
  fill("persistence", facts(persistence(info)));
  fill("replication", facts(replication(info)));
  fill("busiest", commands ? commandRows(commands) : [row("th", ["Measuring"])]);
}
