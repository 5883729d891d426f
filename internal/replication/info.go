package replication

import (
	"fmt"
	"strconv"
	"strings"

	"miniredis/internal/core/info"
	"miniredis/internal/replication/history"
	"miniredis/internal/replication/primary"
	"miniredis/internal/replication/replica"
)

// writeInfo writes INFO's replication section, from which Sentinel learns all that it knows.
func (n *Node) writeInfo(f *info.Fields) {
	if n.settings.IsReplica() {
		f.Text("role", "slave")
		n.writeLink(f)
	} else {
		f.Text("role", "master")
	}
	replicas := n.feed.Replicas()
	f.Int("connected_slaves", int64(len(replicas)))
	if n.needsReplicas() {
		f.Int("min_slaves_good_slaves", int64(n.feed.Good()))
	}
	for i, r := range replicas {
		f.Text("slave"+strconv.Itoa(i), fmt.Sprintf("ip=%s,port=%d,state=%s,offset=%d,lag=%d", r.Host, r.Port, r.State, r.Offset, r.LagSec))
	}
	f.Text("master_failover_state", n.failoverState())
	n.writeHistory(f)
}

func (n *Node) writeLink(f *info.Fields) {
	link, offset := n.link.Status(), n.history.End()
	if n.persistence.Loading() { // Sentinel would rank the replica by data that is gone
		offset = 0
	}
	status, idleSec := "down", int64(-1)
	if link.State == replica.Up {
		status, idleSec = "up", int64(link.Idle.Seconds())
	}
	f.Text("master_host", n.settings.Primary.Host)
	f.Int("master_port", int64(n.settings.Primary.Port))
	f.Text("master_link_status", status)
	f.Int("master_last_io_seconds_ago", idleSec)
	f.Flag("master_sync_in_progress", link.State == replica.Syncing)
	f.Int("slave_read_repl_offset", offset+link.UnappliedBytes)
	f.Int("slave_repl_offset", offset)
	if link.State == replica.Syncing {
		writeDownload(f, link)
		f.Int("master_sync_last_io_seconds_ago", int64(link.Idle.Seconds()))
	}
	f.Int("master_current_sync_attempts", link.Attempts)
	f.Int("master_total_sync_attempts", link.TotalAttempts)
	if link.State == replica.Up {
		f.Int("master_link_up_since_seconds", max(n.core.Store.NowMs()-link.UpMs, 0)/1000)
	} else {
		n.writeFault(f, link)
	}
	f.Int("total_disconnect_time_sec", link.TotalDownMs/1000)
	f.Int("slave_priority", int64(n.settings.Priority))
	f.Flag("slave_read_only", n.settings.ReadOnly)
	f.Flag("replica_announced", n.settings.Announced)
}

func writeDownload(f *info.Fields, link replica.Status) {
	if total := link.SnapshotTotalBytes; total > 0 {
		read := min(link.SnapshotBytes, total)
		f.Int("master_sync_total_bytes", total)
		f.Int("master_sync_left_bytes", total-read)
		f.Decimal("master_sync_perc", 100*float64(read)/float64(total))
	}
	f.Int("master_sync_read_bytes", link.SnapshotBytes)
}

func (n *Node) writeFault(f *info.Fields, link replica.Status) {
	downSec := int64(-1)
	if link.DownMs != 0 {
		downSec = max(n.core.Store.NowMs()-link.DownMs, 0) / 1000
	}
	f.Int("master_link_down_since_seconds", downSec)
	f.Flag("master_link_halted", link.Halted)
	if link.Fault != nil {
		// Clients take a value with these for a list of fields.
		f.Text("master_link_error", strings.NewReplacer(",", ";", "=", " ").Replace(link.Fault.Error()))
	}
}

func (n *Node) writeHistory(f *info.Fields) {
	h := n.history
	// The protocol numbers bytes from 1.
	formerID, formerEnd, first := strings.Repeat("0", history.IDBytes), int64(-1), int64(0)
	if h.FormerID != "" {
		formerID, formerEnd = h.FormerID, h.FormerEnd+1
	}
	if h.Active() {
		first = h.First() + 1
	}
	f.Text("master_replid", h.ID)
	f.Text("master_replid2", formerID)
	f.Int("master_repl_offset", h.End())
	f.Int("second_repl_offset", formerEnd)
	f.Flag("repl_backlog_active", h.Active())
	f.Int("repl_backlog_size", n.settings.BacklogBytes)
	f.Int("repl_backlog_first_byte_offset", first)
	f.Int("repl_backlog_histlen", h.End()-h.First())
}

func (n *Node) writeStats(f *info.Fields) {
	stats := &n.feed.Stats
	f.Int("total_net_repl_input_bytes", n.link.ReceivedBytes())
	f.Int("total_net_repl_output_bytes", stats.SentBytes)
	f.Int("sync_full", stats.FullSyncs)
	f.Int("sync_partial_ok", stats.Resumed)
	f.Int("sync_partial_err", stats.NotResumed)
	f.Int("unexpected_error_replies", n.core.ReplayFailures.Count)
}

func (n *Node) resetStats() {
	n.feed.Stats = primary.Stats{}
	n.core.ReplayFailures.Count = 0
	n.link.ResetStats()
}
