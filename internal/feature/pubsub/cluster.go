package pubsub

import (
	"slices"

	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
)

// Forwarder passes a client's message on to the other nodes of a cluster.
type Forwarder interface {
	Forward(channel, message []byte, sharded bool)
}

// ForwardTo has PUBLISH and SPUBLISH go to f too.
func (h *Hub) ForwardTo(f Forwarder) { h.forwarder = f }

func (h *Hub) forward(c *command.Call, sharded bool) {
	if h.forwarder != nil && c.Client.Mode&client.Primary == 0 {
		h.forwarder.Forward(c.Args[1], c.Args[2], sharded)
	}
}

// Deliver gives a message to this server's subscribers, and counts them.
func (h *Hub) Deliver(channel, message []byte, sharded bool) int {
	if sharded {
		return h.deliver(&h.shards, h.shards.byName[string(channel)], channel, message)
	}
	return h.publish(channel, message)
}

// DropShardChannels unsubscribes all clients from the shard channels that have left this node, and tells them.
func (h *Hub) DropShardChannels(hasLeft func(channel []byte) bool) {
	for _, t := range slices.Clone(h.shards.topics) {
		if !hasLeft(t.name) {
			continue
		}
		for _, c := range slices.Clone(t.subscribers) {
			h.shards.remove(c, t)
			h.frame.Reset(nil)
			h.frame.Array(3)
			h.frame.BulkString(h.shards.unsubscribeWord)
			h.frame.Bulk(t.name)
			h.frame.Int(int64(c.ShardChannels))
			h.push(c, h.frame.Bytes())
		}
	}
}
