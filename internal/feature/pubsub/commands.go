package pubsub

import (
	"miniredis/internal/base/glob"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
)

const errShardInMulti command.Error = "ERR SSUBSCRIBE isn't allowed for a DENY BLOCKING client"

// Commands declares the family.
func (h *Hub) Commands(table *command.Table) []*command.Spec {
	const (
		anyTime     = command.PubSub | command.Loading | command.Stale
		subscribing = anyTime | command.NoScript
		publishing  = anyTime | command.Fast | command.MayReplicate
	)
	shardChannels := command.Keys(command.KeyRange(1, -1, 1, command.NotKey))
	return command.InGroup("pubsub", []*command.Spec{
		{Name: "subscribe", Arity: -2, Flags: subscribing, Since: "2.0.0", Run: h.subscribe(&h.channels),
			Syntax: "channel [channel ...]", Summary: "Starts receiving the messages of channels."},
		{Name: "psubscribe", Arity: -2, Flags: subscribing, Since: "2.0.0", Run: h.subscribe(&h.patterns),
			Syntax: "pattern [pattern ...]", Summary: "Starts receiving the messages of every channel that a pattern matches."},
		{Name: "ssubscribe", Arity: -2, Flags: subscribing, Since: "7.0.0", Run: h.subscribe(&h.shards), Keys: shardChannels,
			Syntax: "shardchannel [shardchannel ...]", Summary: "Starts receiving the messages of shard channels."},
		{Name: "unsubscribe", Arity: -1, Flags: subscribing, Since: "2.0.0", Run: h.unsubscribe(&h.channels),
			Syntax: "[channel [channel ...]]", Summary: "Leaves the channels named, or all."},
		{Name: "punsubscribe", Arity: -1, Flags: subscribing, Since: "2.0.0", Run: h.unsubscribe(&h.patterns),
			Syntax: "[pattern [pattern ...]]", Summary: "Leaves the patterns named, or all."},
		{Name: "sunsubscribe", Arity: -1, Flags: subscribing, Since: "7.0.0", Run: h.unsubscribe(&h.shards), Keys: shardChannels,
			Syntax: "[shardchannel [shardchannel ...]]", Summary: "Leaves the shard channels named, or all."},
		{Name: "publish", Arity: 3, Flags: publishing, Since: "2.0.0", Run: h.publishCommand,
			Syntax: "channel message", Summary: "Sends a message to a channel, and counts its receivers."},
		{Name: "spublish", Arity: 3, Flags: publishing, Since: "7.0.0", Run: h.spublish,
			Keys:   command.Keys(command.Key(1, command.NotKey)),
			Syntax: "shardchannel message", Summary: "Sends a message to a shard channel, and counts its receivers."},
		{Name: "pubsub", Arity: -2, Since: "2.8.0", Summary: "Reports on subscriptions.", Subcommands: []*command.Spec{
			{Name: "channels", Arity: -2, Flags: anyTime, Since: "2.8.0", Run: h.channels.list,
				Syntax: "[pattern]", Summary: "Lists the channels that have subscribers."},
			{Name: "shardchannels", Arity: -2, Flags: anyTime, Since: "7.0.0", Run: h.shards.list,
				Syntax: "[pattern]", Summary: "Lists the shard channels that have subscribers."},
			{Name: "numsub", Arity: -2, Flags: anyTime, Since: "2.8.0", Run: h.channels.countSubscribers,
				Syntax: "[channel [channel ...]]", Summary: "Counts each channel's subscribers."},
			{Name: "shardnumsub", Arity: -2, Flags: anyTime, Since: "7.0.0", Run: h.shards.countSubscribers,
				Syntax: "[shardchannel [shardchannel ...]]", Summary: "Counts each shard channel's subscribers."},
			{Name: "numpat", Arity: 2, Flags: anyTime, Since: "2.8.0", Run: h.numpat,
				Summary: "Counts the patterns that have subscribers."},
			command.Help(table, "6.2.0"),
		}},
	})
}

// checkSubscribed keeps a RESP2 subscriber to replies that it can tell from messages.
func checkSubscribed(c *command.Call) error {
	switch c.Spec.Name {
	case "subscribe", "psubscribe", "ssubscribe", "unsubscribe", "punsubscribe", "sunsubscribe", "ping", "quit", "reset":
		return nil
	}
	if c.Client.Protocol == 3 {
		return nil
	}
	return command.Error("ERR Can't execute '" + c.Spec.Name +
		"': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET are allowed in this context")
}

func (h *Hub) subscribe(s *space) func(*command.Call) error {
	return func(c *command.Call) error {
		if c.Nested && s == &h.shards {
			return errShardInMulti
		}
		for _, name := range c.Args[1:] {
			s.add(c.Client, name)
			h.confirm(c.Client, s, s.subscribeWord, name, true)
		}
		return nil
	}
}

func (h *Hub) unsubscribe(s *space) func(*command.Call) error {
	return func(c *command.Call) error {
		names := c.Args[1:]
		if len(names) == 0 {
			names = nil
			for t := range s.byClient[c.Client] {
				names = append(names, t.name)
			}
		}
		if len(names) == 0 {
			h.confirm(c.Client, s, s.unsubscribeWord, nil, false)
		}
		for _, name := range names {
			s.remove(c.Client, s.byName[string(name)])
			h.confirm(c.Client, s, s.unsubscribeWord, name, true)
		}
		return nil
	}
}

// confirm is a push, so it reaches a client that has turned replies off.
func (h *Hub) confirm(c *client.Client, s *space, word string, name []byte, named bool) {
	w := h.dispatcher.Reply()
	w.Push(3)
	w.BulkString(word)
	if named {
		w.Bulk(name)
	} else {
		w.Null()
	}
	if s == &h.shards {
		w.Int(int64(c.ShardChannels))
	} else {
		w.Int(int64(c.Channels + c.Patterns))
	}
}

func (h *Hub) publishCommand(c *command.Call) error {
	h.forward(c, false)
	c.Reply.Int(int64(h.publish(c.Args[1], c.Args[2])))
	return nil
}

func (h *Hub) spublish(c *command.Call) error {
	h.forward(c, true)
	c.Reply.Int(int64(h.Deliver(c.Args[1], c.Args[2], true)))
	return nil
}

func (h *Hub) numpat(c *command.Call) error {
	c.Reply.Int(int64(len(h.patterns.topics)))
	return nil
}

func (s *space) list(c *command.Call) error {
	if len(c.Args) > 3 {
		return c.SubcommandSyntaxError()
	}
	var names [][]byte
	for _, t := range s.topics {
		if len(c.Args) == 2 || glob.Match(c.Args[2], t.name) {
			names = append(names, t.name)
		}
	}
	c.Reply.Array(len(names))
	for _, name := range names {
		c.Reply.Bulk(name)
	}
	return nil
}

func (s *space) countSubscribers(c *command.Call) error {
	c.Reply.Array(2 * len(c.Args[2:]))
	for _, name := range c.Args[2:] {
		subscribers := 0
		if t := s.byName[string(name)]; t != nil {
			subscribers = len(t.subscribers)
		}
		c.Reply.Bulk(name)
		c.Reply.Int(int64(subscribers))
	}
	return nil
}
