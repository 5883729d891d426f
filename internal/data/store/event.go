package store

// Class is a group of events, as notify-keyspace-events selects them.
type Class uint16

// The classes of events.
const (
	ClassGeneric Class = 1 << iota
	ClassString
	ClassList
	ClassSet
	ClassHash
	ClassZSet
	ClassStream
	ClassExpired
	ClassEvicted
	ClassMiss
	ClassNew
	ClassOverwritten
	ClassTypeChanged
	// ClassFieldExpired comes with ClassHash, and no setting selects it.
	ClassFieldExpired
)

// Event is something that happened to a key, under the name that Redis gives it.
type Event struct {
	Class Class
	Name  string
}

// Modifies reports whether the event is a change. A miss is none, and the others left out only describe a change that has its own event.
func (e Event) Modifies() bool {
	return e.Class&(ClassMiss|ClassNew|ClassOverwritten|ClassTypeChanged) == 0
}
