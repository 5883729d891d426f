package acl

import (
	"bytes"
	"slices"

	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/proto"
)

const (
	// maxLoggedBytes bounds the names in an entry, which strangers choose.
	maxLoggedBytes = 1024
	// A denial joins an equal one among the latest entries, if that was counted not long ago.
	groupedEntries = 10
	groupedMs      = 60_000
)

// denialLog is what ACL LOG shows.
type denialLog struct {
	entries []*logEntry // oldest first
	nextID  int64
}

type incident struct {
	reason                    reason
	context, object, userName string
}

type logEntry struct {
	incident
	id, count            int64
	createdMs, updatedMs int64
	clientInfo           string
}

func (us *Users) record(c *command.Call, d denial, userName []byte) {
	*[...]*int64{
		commandDenied: &us.Stats.Command, keyDenied: &us.Stats.Key, channelDenied: &us.Stats.Channel, wrongPassword: &us.Stats.Auth,
		databaseDenied: &us.Stats.Database, unknownCertificate: &us.Stats.Certificate,
	}[d.reason]++
	context := "toplevel"
	if c.Nested && d.reason != wrongPassword {
		context = "lua" // a transaction's commands are checked before they nest
	} else if c.Client.Mode&client.InMulti != 0 {
		context = "multi"
	}
	e := us.log.add(incident{d.reason, context, d.objectName(c.Spec), string(userName[:min(len(userName), maxLoggedBytes)])}, c.NowMs())
	e.clientInfo = us.describeCaller(c)
	us.log.trim(us.config.ACL.LogMaxEntries)
}

// describeCaller returns the caller's line of CLIENT LIST.
func (us *Users) describeCaller(c *command.Call) string {
	inner := command.Call{Args: [][]byte{[]byte("client"), []byte("info")}, DB: c.DB, Client: c.Client, Reply: proto.NewWriter(nil)}
	inner.Spec = us.table.Declared().Resolve(inner.Args)
	_ = inner.Spec.Run(&inner) // cannot fail
	_, line, _ := bytes.Cut(inner.Reply.Bytes(), []byte("\r\n"))
	return string(bytes.TrimSpace(line[:min(len(line), 4*maxLoggedBytes)]))
}

func (l *denialLog) add(what incident, nowMs int64) *logEntry {
	e := &logEntry{incident: what, id: l.nextID, createdMs: nowMs}
	recent := max(len(l.entries)-groupedEntries, 0)
	at := slices.IndexFunc(l.entries[recent:], func(old *logEntry) bool { return old.incident == what && nowMs-old.updatedMs <= groupedMs })
	if at >= 0 {
		e = l.entries[recent+at]
		l.entries = slices.Delete(l.entries, recent+at, recent+at+1)
	} else {
		l.nextID++
	}
	e.count, e.updatedMs = e.count+1, nowMs
	l.entries = append(l.entries, e)
	return e
}

func (l *denialLog) trim(maxEntries int) {
	excess := max(len(l.entries)-maxEntries, 0)
	clear(l.entries[:excess])
	l.entries = l.entries[excess:]
}

func (us *Users) showLog(c *command.Call) (err error) {
	count := int64(10)
	switch {
	case len(c.Args) > 3:
		return c.SubcommandSyntaxError()
	case len(c.Args) == 3 && command.Is(c.Args[2], "reset"):
		us.log.entries = nil
		c.Reply.OK()
		return nil
	case len(c.Args) == 3:
		if count, err = command.Int(c.Args[2]); err != nil {
			return err
		}
	}
	shown := us.log.entries[len(us.log.entries)-min(max(int(count), 0), len(us.log.entries)):]
	c.Reply.Array(len(shown))
	for _, e := range slices.Backward(shown) {
		e.write(c.Reply, c.NowMs())
	}
	return nil
}

func (e *logEntry) write(w *proto.Writer, nowMs int64) {
	number := func(name string, n int64) {
		w.BulkString(name)
		w.Int(n)
	}
	w.Map(10)
	number("count", e.count)
	writeField(w, "reason", e.reason.String())
	writeField(w, "context", e.context)
	writeField(w, "object", e.object)
	writeField(w, "username", e.userName)
	w.BulkString("age-seconds")
	w.Double(float64(nowMs-e.updatedMs) / 1000)
	writeField(w, "client-info", e.clientInfo)
	number("entry-id", e.id)
	number("timestamp-created", e.createdMs)
	number("timestamp-last-updated", e.updatedMs)
}
