package cluster

import "miniredis/internal/core/info"

func (n *Node) addInfo() {
	n.core.Info.Add(info.Cluster, n.writeInfo)
	n.core.Info.Add(info.Clients, func(f *info.Fields) { f.Int("cluster_connections", int64(n.Transport.Len())) })
	n.core.Info.Add(info.Memory, func(f *info.Fields) { f.Int("mem_cluster_links", n.Transport.MemoryBytes()) })
}

// writeInfo repeats the heart of CLUSTER INFO, for the metrics and the status page.
func (n *Node) writeInfo(f *info.Fields) {
	state := n.State.Info()
	f.Flag("cluster_up", state.Up)
	f.Int("cluster_slots_ok", int64(state.SlotsOK))
	f.Int("cluster_my_slots", int64(n.State.Myself().SlotCount()))
	f.Int("cluster_known_nodes", int64(state.KnownNodes))
	f.Flag("cluster_config_save_failing", n.file.failure != nil)
}
