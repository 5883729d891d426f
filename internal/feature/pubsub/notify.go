package pubsub

import (
	"strconv"

	"miniredis/internal/core"
	"miniredis/internal/data/store"
)

var classOfLetter = map[rune]store.Class{
	'g': store.ClassGeneric, '$': store.ClassString, 'l': store.ClassList, 's': store.ClassSet,
	'h': store.ClassHash, 'z': store.ClassZSet, 't': store.ClassStream, 'x': store.ClassExpired,
	'e': store.ClassEvicted, 'm': store.ClassMiss, 'n': store.ClassNew, 'o': store.ClassOverwritten,
	'c': store.ClassTypeChanged,
}

// Notifier publishes what happens to keys. It observes the store only while the settings ask for events.
type Notifier struct {
	hub  *Hub
	core *core.Core

	classes            store.Class
	keyspace, keyevent bool
	channel, event     []byte
}

// NewNotifier returns a notifier that is switched off.
func NewNotifier(hub *Hub, c *core.Core) *Notifier { return &Notifier{hub: hub, core: c} }

// ApplyConfig follows notify-keyspace-events.
func (n *Notifier) ApplyConfig() {
	n.classes, n.keyspace, n.keyevent = 0, false, false
	for _, letter := range n.core.Config.NotifyEvents {
		n.classes |= classOfLetter[letter]
		n.keyspace = n.keyspace || letter == 'K'
		n.keyevent = n.keyevent || letter == 'E'
	}
	n.core.Store.ReportOverwrites = n.classes&(store.ClassOverwritten|store.ClassTypeChanged) != 0
	if n.classes != 0 && (n.keyspace || n.keyevent) {
		n.core.Store.Attach(n)
	} else {
		n.core.Store.Detach(n)
	}
}

// KeyEvent implements store.Observer.
func (n *Notifier) KeyEvent(db *store.DB, key []byte, event store.Event) {
	if event.Class&n.classes == 0 || len(n.hub.channels.topics)+len(n.hub.patterns.topics) == 0 {
		return
	}
	n.event = append(n.event[:0], event.Name...)
	if n.keyspace {
		n.publish("__keyspace@", db, key, n.event)
	}
	if n.keyevent {
		n.publish("__keyevent@", db, n.event, key)
	}
}

func (n *Notifier) publish(prefix string, db *store.DB, subject, message []byte) {
	channel := strconv.AppendInt(append(n.channel[:0], prefix...), int64(db.Index()), 10)
	channel = append(append(channel, "__:"...), subject...)
	n.hub.publish(channel, message)
	if len(channel) <= maxKeptFrameBytes {
		n.channel = channel
	}
}

// Replacing implements store.Observer. Flushes and swaps have no notification.
func (n *Notifier) Replacing(_, _ *store.DB) {}
