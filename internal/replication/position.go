package replication

import (
	"strconv"

	"miniredis/internal/persist/snapshot"
	"miniredis/internal/replication/history"
	"miniredis/kv"
)

// A replica's snapshot file records its place in the stream. After a restart
// Sentinel can then rank it by its offset, and the link can resume.

// position returns what a snapshot that begins now should record.
func (n *Node) position() []snapshot.Aux {
	// While the stream is being applied, the history lags behind the data.
	if !n.following || !n.history.Active() || n.core.Store.Keyspace().Expiry() == kv.KeepExpired {
		return nil
	}
	return []snapshot.Aux{
		{Name: "repl-stream-db", Value: strconv.Itoa(n.history.DB)},
		{Name: "repl-id", Value: n.history.ID},
		{Name: "repl-offset", Value: strconv.FormatInt(n.history.End(), 10)},
	}
}

// restorePosition takes up the place that the loaded file has recorded, if it has a valid one.
func (n *Node) restorePosition(recorded map[string]string) {
	id := recorded["repl-id"]
	offset, offsetErr := strconv.ParseInt(recorded["repl-offset"], 10, 64)
	db, dbErr := strconv.Atoi(recorded["repl-stream-db"])
	if offsetErr != nil || dbErr != nil || !history.IsID(id) || offset < 0 || offset > history.MaxOffset || db >= len(n.core.Store.DBs()) {
		return
	}
	n.history.Start(id, offset)
	n.history.DB = max(db, 0)
}

// startFollowing follows the configured primary once the data is loaded, from where the file left off.
func (n *Node) startFollowing() {
	recorded := map[string]string{"repl-id": "", "repl-offset": "", "repl-stream-db": ""}
	n.persistence.LoadAsReplica(func(aux snapshot.Aux) {
		if _, wanted := recorded[aux.Name]; wanted {
			recorded[aux.Name] = aux.Value
		}
	})
	n.persistence.OnLoaded(func() {
		n.restorePosition(recorded)
		n.assumeRole()
	})
}
