package primary

import (
	"math"

	"miniredis/internal/base/num"
	"miniredis/internal/config"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
	"miniredis/internal/replication/history"
)

const (
	errNoLink          command.Error = "NOMASTERLINK Can't SYNC while not connected with my master"
	errFailingOver     command.Error = "NOMASTERLINK Can't SYNC while failing over"
	errPendingOutput   command.Error = "ERR SYNC and PSYNC are invalid with pending output"
	errBusyConnection  command.Error = "ERR SYNC and PSYNC are invalid on a connection that monitors, subscribes, tracks keys or has replies off"
	errFailoverPrimary command.Error = "ERR PSYNC FAILOVER can't be sent to a master."
	errFailoverID      command.Error = "ERR PSYNC FAILOVER replid must match my replid."
	errZeroOrOne       command.Error = "ERR value is out of range, value must between 0 and 1"
	errPort            command.Error = "ERR value is out of range, value must between 0 and 65535"
	errFilter          command.Error = "ERR rdb-filter-only is not implemented: a snapshot always holds all the data"
)

// Commands declares what replicas send, WAIT and WAITAOF.
func (f *Feed) Commands() []*command.Spec {
	const admin = command.Admin | command.NoScript
	return []*command.Spec{
		{Name: "psync", Arity: -3, Flags: admin | command.NoMulti, Group: "server", Since: "2.8.0", Run: f.psync,
			Syntax: "replicationid offset [FAILOVER]", Summary: "Sent by a replica to resume the stream, or else to get a snapshot and then the stream."},
		{Name: "sync", Arity: 1, Flags: admin | command.NoMulti, Group: "server", Since: "1.0.0", Run: f.sync,
			Summary: "Sent by a tool to get a snapshot and then the stream."},
		{Name: "replconf", Arity: -1, Flags: admin | command.Loading | command.Stale | command.AllowBusy, Group: "server", Since: "3.0.0", Run: f.replconf,
			Syntax: "[option value [option value ...]]", Summary: "Sent by a replica to describe itself and to report its offset."},
		{Name: "wait", Arity: 3, Group: "generic", Since: "3.0.0", Run: f.wait,
			Syntax: "numreplicas timeout", Summary: "Waits until that many replicas have applied all earlier writes, and counts those that have."},
		{Name: "waitaof", Arity: 4, Flags: command.Blocking, Group: "generic", Since: "7.2.0", Run: f.waitAOF, Syntax: "numlocal numreplicas timeout",
			Summary: "Waits until all earlier writes are on disk in this server's log and in that many replicas' logs, and counts both."},
	}
}

func (f *Feed) replconf(c *command.Call) error {
	if len(c.Args)%2 == 0 {
		return command.ErrSyntax
	}
	for options := c.Args[1:]; len(options) > 0; options = options[2:] {
		if command.Is(options[0], "ack") || command.Is(options[0], "getack") {
			return nil // never answered, and meaningless outside a link
		}
		if err := f.peerOf(c.Client).configure(options[0], options[1]); err != nil {
			return err
		}
	}
	c.Reply.OK()
	return nil
}

func (p *peer) configure(option, value []byte) error {
	switch {
	case command.Is(option, "listening-port"):
		port, err := command.IntUpTo(value, math.MaxUint16, errPort)
		if err != nil {
			return err
		}
		p.address.Port = int(port)
	case command.Is(option, "ip-address"):
		if err := config.CheckHost(string(value)); err != nil {
			return command.Error("ERR " + err.Error())
		}
		p.address.Host = string(value)
	case command.Is(option, "capa"):
		p.readsEndMark = p.readsEndMark || command.Is(value, "eof")
		p.learnsNewID = p.learnsNewID || command.Is(value, "psync2")
	case command.Is(option, "version"):
		return p.takeVersion(value)
	case command.Is(option, "rdb-only"):
		only, err := command.IntUpTo(value, 1, errZeroOrOne)
		if err != nil {
			return err
		}
		p.onlySnapshot = only == 1
	case command.Is(option, "rdb-filter-only"):
		return errFilter
	default:
		return command.Error("ERR Unrecognized REPLCONF option: " + command.Quoted(option))
	}
	return nil
}

// checkReplicaInput takes all that a replica sends. Nothing is answered, since a reply would land in the stream.
func (f *Feed) checkReplicaInput(c *command.Call) error {
	p := f.peers[c.Client]
	switch {
	case p == nil: // dropped a moment ago
	case c.Spec != nil && c.Spec.Name == "replconf" && len(c.Args) >= 3 && command.Is(c.Args[1], "ack"):
		p.takeAck(c)
	case c.Spec != nil && (c.Spec.Name == "ping" || c.Spec.Name == "replconf"):
	default:
		f.core.Log.Warn("dropped a replica that sent an ordinary command", "replica", p.address.String())
		c.Client.Kill()
	}
	return dispatch.ErrDiverted
}

// takeAck reads REPLCONF ACK offset [FACK offset].
func (p *peer) takeAck(c *command.Call) {
	offset, ok := num.ParseInt(c.Args[2])
	if !ok || p.state < loading {
		return
	}
	p.state, p.acked, p.ackedMs, p.durable = online, max(p.acked, min(offset, p.next)), c.NowMs(), -1
	if len(c.Args) >= 5 && command.Is(c.Args[3], "fack") {
		if durable, ok := num.ParseInt(c.Args[4]); ok {
			p.durable = min(durable, p.next)
		}
	}
}

func (f *Feed) sync(c *command.Call) error {
	if err := f.refuseSync(c); err != nil {
		return err
	}
	p := f.addReplica(c.Client)
	p.oldSync = true
	f.requestSnapshot(p)
	return nil
}

func (f *Feed) psync(c *command.Call) error {
	id := string(c.Args[1])
	wanted, err := command.Int(c.Args[2])
	if err == nil && len(c.Args) > 3 && command.Is(c.Args[3], "failover") {
		err = f.takeOver(id)
	}
	if err == nil {
		err = f.refuseSync(c)
	}
	if err != nil {
		return err
	}
	p := f.addReplica(c.Client)
	// The protocol numbers bytes from 1.
	offset := wanted - 1
	knowsNames := !p.isRedis() || offset >= f.newNamesFrom
	if f.history.Continues(id, offset) && knowsNames && !p.onlySnapshot {
		f.resume(c, p, offset)
		return nil
	}
	if id != "?" {
		f.Stats.NotResumed++
	}
	f.requestSnapshot(p)
	return nil
}

// takeOver serves the primary's FAILOVER command.
func (f *Feed) takeOver(id string) error {
	switch {
	case f.leading:
		return errFailoverPrimary
	case f.upstream.FailingOver():
		return errFailingOver
	case id != f.history.ID:
		return errFailoverID
	}
	f.upstream.Promote()
	return nil
}

func (f *Feed) refuseSync(c *command.Call) error {
	_, unsent := c.Client.Buffered()
	switch {
	case f.upstream.FailingOver():
		return errFailingOver
	case f.upstream.LinkDown():
		return errNoLink
	case c.Client.Mode&(client.Monitoring|client.Subscribed|client.Tracking|client.Muted) != 0:
		return errBusyConnection
	case unsent > windowBytes:
		return errPendingOutput
	}
	return nil
}

func (f *Feed) addReplica(c *client.Client) *peer {
	if !f.history.Active() {
		f.history.Start(history.NewID(), f.history.End())
		f.record()
	}
	if len(f.replicas) == 0 {
		f.heartbeatTimer.Reset(heartbeatPeriod)
	}
	p := f.peerOf(c)
	if p.isRedis() {
		f.useNewNames()
	}
	p.progressMs = f.core.Store.NowMs()
	f.replicas, f.lastReplicaMs = append(f.replicas, p), p.progressMs
	c.SetMode(client.Replica, true)
	return p
}

func (f *Feed) resume(c *command.Call, p *peer, offset int64) {
	f.Stats.Resumed++
	p.state, p.next, p.ackedMs = online, offset, c.NowMs()
	if p.learnsNewID {
		c.Reply.Simple("CONTINUE " + f.history.ID)
	} else {
		c.Reply.Simple("CONTINUE")
	}
	f.core.Log.Info("a replica resumes", "replica", p.address.String(), "bytes", f.history.End()-offset)
}
