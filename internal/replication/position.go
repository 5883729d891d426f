package replication

import (
	"strconv"

	"miniredis/internal/persist/snapshot"
	"miniredis/internal/replication/history"
	"miniredis/kv"
)

// The data files record their place in the stream. After a restart links can then
// resume, and Sentinel can rank a replica by its offset.
//
// A name and an offset stand for one state of the data for good, so any file will do, however old. A primary goes on
// under a new name, since it may have sent more before it crashed; a replica that got that is ahead, and is refused.

// position returns what a file should record that shows this moment.
func (n *Node) position() []snapshot.Aux {
	// While the stream is being applied, the history lags behind the data.
	if !n.history.Active() || n.core.Store.Keyspace().Expiry() == kv.KeepExpired {
		return nil
	}
	if !n.following { // history.DB is only kept while following
		n.core.Journal.Reselect()
	}
	return []snapshot.Aux{
		{Name: "repl-stream-db", Value: strconv.Itoa(n.history.DB)},
		{Name: "repl-id", Value: n.history.ID},
		{Name: "repl-offset", Value: strconv.FormatInt(n.history.End(), 10)},
	}
}

// restorePosition takes up the place that the loaded files have recorded, if they have a valid one.
func (n *Node) restorePosition() {
	recorded := n.persistence.LoadedPosition()
	id := recorded["repl-id"]
	offset, offsetErr := strconv.ParseInt(recorded["repl-offset"], 10, 64)
	db, dbErr := strconv.Atoi(recorded["repl-stream-db"])
	if offsetErr != nil || dbErr != nil || !history.IsID(id) || offset < 0 || offset > history.MaxOffset || db >= len(n.core.Store.DBs()) {
		return
	}
	if !n.following && n.core.HasSkippedKeys() { // its replicas may have them
		return
	}
	n.history.Start(id, offset)
	n.history.DB = max(db, 0)
	if !n.following {
		n.feed.Lead()
	}
}
