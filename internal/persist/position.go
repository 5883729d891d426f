package persist

import (
	"strings"

	"miniredis/internal/persist/snapshot"
	"miniredis/kv"
)

// RecordPosition has the files say where in the replication stream their data stands:
// each snapshot as it begins, and the log at a shutdown. No name or value may hold a space.
func (p *Persistence) RecordPosition(position func() []snapshot.Aux) { p.dump.aux = position }

// LoadedPosition returns what RecordPosition left in the files of the start, by name.
func (p *Persistence) LoadedPosition() map[string]string { return p.recorded }

// notePosition hears a snapshot's facts, which come before its keys.
func (p *Persistence) notePosition(aux snapshot.Aux) {
	switch aux.Name {
	case "repl-id", "repl-offset", "repl-stream-db":
		if p.recorded == nil {
			p.recorded = map[string]string{}
		}
		p.recorded[aux.Name] = aux.Value
		// Replicas still have the keys that expired since. Expiring them after the load tells them so.
		p.core.Store.Keyspace().SetExpiry(kv.KeepExpired)
	}
}

func (l *appendOnly) recordPosition(position []snapshot.Aux) {
	if l.aof == nil || position == nil {
		return
	}
	var words []string
	for _, aux := range position {
		words = append(words, aux.Name+"="+aux.Value)
	}
	if err := l.aof.Note(strings.Join(words, " ")); err != nil {
		l.Log.Warn("cannot record the replication offset in the append-only log; a full sync will follow the restart", "error", err)
	}
}

func parsePosition(note string) map[string]string {
	position := map[string]string{}
	for word := range strings.FieldsSeq(note) {
		name, value, _ := strings.Cut(word, "=")
		position[name] = value
	}
	return position
}
