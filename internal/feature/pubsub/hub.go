// Package pubsub holds subscriptions, delivers messages, and publishes keyspace notifications.
package pubsub

import (
	"iter"

	"miniredis/internal/base/glob"
	"miniredis/internal/core"
	"miniredis/internal/core/client"
	"miniredis/internal/core/dispatch"
	"miniredis/internal/core/info"
	"miniredis/proto"
)

// maxKeptFrameBytes bounds the memory that one large message leaves behind.
const maxKeptFrameBytes = 1 << 20

// Hub is all subscriptions.
type Hub struct {
	dispatcher                 *dispatch.Dispatcher
	channels, patterns, shards space
	frame                      *proto.Writer
	forwarder                  Forwarder // nil on a lone server
}

// space is the topics of one kind: channels, patterns or shard channels.
type space struct {
	subscribeWord, unsubscribeWord, messageWord string
	// count is the field in which a client's subscriptions of this kind are counted.
	count func(*client.Client) *int

	byName   map[string]*topic
	topics   []*topic
	byClient map[*client.Client]map[*topic]int // to the client's index among the subscribers
}

type topic struct {
	name        []byte
	index       int
	subscribers []*client.Client
}

// New adds pub/sub to a core.
func New(c *core.Core) *Hub {
	h := &Hub{
		dispatcher: c.Dispatcher, frame: proto.NewWriter(nil),
		channels: newSpace("", func(c *client.Client) *int { return &c.Channels }),
		patterns: newSpace("p", func(c *client.Client) *int { return &c.Patterns }),
		shards:   newSpace("s", func(c *client.Client) *int { return &c.ShardChannels }),
	}
	c.Dispatcher.SetCheck(dispatch.CheckSubscribed, checkSubscribed)
	c.Info.Add(info.Stats, h.writeInfo)
	c.Clients.OnReset(func(c *client.Client) {
		for _, s := range []*space{&h.channels, &h.patterns, &h.shards} {
			for t := range s.byClient[c] {
				s.remove(c, t)
			}
		}
	})
	c.Clients.Subscriptions = h.subscriptions
	return h
}

func (h *Hub) subscriptions(c *client.Client) iter.Seq2[[]byte, bool] {
	return func(yield func(name []byte, isPattern bool) bool) {
		for _, s := range []*space{&h.channels, &h.patterns, &h.shards} {
			for t := range s.byClient[c] {
				if !yield(t.name, s == &h.patterns) {
					return
				}
			}
		}
	}
}

func newSpace(prefix string, count func(*client.Client) *int) space {
	return space{
		subscribeWord: prefix + "subscribe", unsubscribeWord: prefix + "unsubscribe", messageWord: prefix + "message",
		count: count, byName: map[string]*topic{}, byClient: map[*client.Client]map[*topic]int{},
	}
}

func (h *Hub) writeInfo(f *info.Fields) {
	f.Int("pubsub_channels", int64(len(h.channels.topics)))
	f.Int("pubsub_patterns", int64(len(h.patterns.topics)))
	f.Int("pubsubshard_channels", int64(len(h.shards.topics)))
}

func (s *space) add(c *client.Client, name []byte) {
	t := s.byName[string(name)]
	if t == nil {
		t = &topic{name: append([]byte{}, name...), index: len(s.topics)}
		s.byName[string(name)], s.topics = t, append(s.topics, t)
	}
	if s.byClient[c] == nil {
		s.byClient[c] = map[*topic]int{}
	}
	if _, subscribed := s.byClient[c][t]; !subscribed {
		s.byClient[c][t], t.subscribers = len(t.subscribers), append(t.subscribers, c)
		s.recount(c)
	}
}

func (s *space) remove(c *client.Client, t *topic) {
	i, subscribed := s.byClient[c][t]
	if !subscribed {
		return
	}
	var moved *client.Client
	t.subscribers, moved = swapRemove(t.subscribers, i)
	s.byClient[moved][t] = i
	delete(s.byClient[c], t)
	if len(s.byClient[c]) == 0 {
		delete(s.byClient, c)
	}
	s.recount(c)
	if len(t.subscribers) == 0 {
		var movedTopic *topic
		s.topics, movedTopic = swapRemove(s.topics, t.index)
		movedTopic.index = t.index
		delete(s.byName, string(t.name))
	}
}

// swapRemove overwrites element i with the last, which it also returns.
func swapRemove[T *topic | *client.Client](list []T, i int) ([]T, T) {
	last := len(list) - 1
	moved := list[last]
	list[i] = moved
	list[last] = nil
	return list[:last], moved
}

func (s *space) recount(c *client.Client) {
	*s.count(c) = len(s.byClient[c])
	c.SetMode(client.Subscribed, c.Channels+c.Patterns+c.ShardChannels > 0)
}

// publish sends a message to a channel's subscribers and to those of matching patterns, and counts them.
func (h *Hub) publish(channel, message []byte) int {
	receivers := h.deliver(&h.channels, h.channels.byName[string(channel)], channel, message)
	for _, t := range h.patterns.topics {
		if glob.Match(t.name, channel) {
			receivers += h.deliver(&h.patterns, t, channel, message)
		}
	}
	return receivers
}

func (h *Hub) deliver(s *space, t *topic, channel, message []byte) int {
	if t == nil {
		return 0
	}
	h.frame.Reset(nil)
	if s == &h.patterns {
		h.frame.Array(4)
		h.frame.BulkString(s.messageWord)
		h.frame.Bulk(t.name)
	} else {
		h.frame.Array(3)
		h.frame.BulkString(s.messageWord)
	}
	h.frame.Bulk(channel)
	h.frame.Bulk(message)
	frame := h.frame.Bytes()
	for _, c := range t.subscribers {
		h.push(c, frame)
	}
	if len(frame) > maxKeptFrameBytes {
		h.frame = proto.NewWriter(nil)
	}
	return len(t.subscribers)
}

// push sends an array. The two protocols differ in its first byte only.
func (h *Hub) push(c *client.Client, frame []byte) {
	frame[0] = '*'
	if c.Protocol == 3 {
		frame[0] = '>'
	}
	h.dispatcher.Push(c, frame)
}
