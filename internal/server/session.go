package server

import (
	"errors"

	"miniredis/internal/base/clock"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
	"miniredis/internal/data/store"
	"miniredis/proto"
)

const (
	// batchRequests is how many requests are parsed, and their keys prefetched, before any runs.
	batchRequests = 64
	// maxPrefetchKeys bounds the prefetching to what the cache will still hold when it is needed.
	maxPrefetchKeys = 512
	// maxPostponedBytes is the input from which a postponed client's socket is left unread.
	maxPostponedBytes = 64 << 10

	maxArgs        = 1<<31 - 1
	maxInlineBytes = 64 << 10

	httpWarningIntervalMs = 60_000
)

var unauthenticatedLimits = proto.RequestLimits{MaxArgs: 10, MaxBulk: 16 << 10, MaxInline: maxInlineBytes}

// batch is the requests parsed ahead for the client being served.
type batch struct {
	args     proto.ArgBuffer
	requests [batchRequests]request
	keys     [][]byte
	slots    []uint16 // of keys, on a node
}

func (b *batch) noteKeys(spec *command.Spec, args [][]byte) {
	if spec != nil && len(b.keys) < maxPrefetchKeys && len(args) <= 2*maxPrefetchKeys && spec.Accepts(len(args)) {
		b.keys = spec.AppendKeys(b.keys, args)
	}
}

func (b *batch) prefetch(db *store.DB) {
	if len(b.keys) > 1 {
		db.Warm(b.keys)
	}
}

// prefetchOnNode also gives each request its slot, which prefetching has to compute anyway.
func (b *batch) prefetchOnNode(db *store.DB, requests []request) {
	b.slots = append(db.WarmSlots(b.slots[:0], b.keys), 0) // the last requests may have no key
	for i := range requests {
		requests[i].slot = int32(b.slots[requests[i].firstKey])
	}
}

func (b *batch) reset() {
	clear(b.keys)
	b.keys = b.keys[:0]
	b.args.Reset()
}

type request struct {
	args [][]byte
	spec *command.Spec
	end  int // offset in the input

	firstKey int32 // index in the batch's keys
	slot     int32 // of that key, or dispatch.UnknownSlot
}

// session turns one connection's bytes into commands.
type session struct {
	server      *Server
	conn        stream
	client      *client.Client
	parser      proto.RequestParser
	staging     *staging // nil unless the next request is huge
	inputPaused bool     // the socket is left unread
	seenIn      uint32   // the window of pipelineWait in which it was last served
}

func (c *session) Closed(err error) {
	c.endStaging()
	c.conn.HoldInput(false) // a lingering connection must be drained
	c.server.core.Clients.Remove(c.client, err)
}

// Received runs the client's requests, in batches, for a slice at most.
func (c *session) Received() {
	s := c.server
	if c.client.Mode&client.Halted != 0 || s.core.Exiting() {
		c.applyBackpressure()
		return
	}
	// Within a turn, the end of the last client's batch is the start of this one's.
	if s.servedAt == 0 {
		s.servedAt = s.core.Dispatcher.NextBatch()
	}
	deadline := s.servedAt + clock.SliceLength
	traffic := &c.client.Traffic
	requestsBefore := traffic.Requests
	s.core.Dispatcher.Begin(c.client)
	for c.serveBatch() {
		if s.servedAt > deadline {
			c.conn.Revisit()
			break
		}
	}
	s.core.Dispatcher.End()
	traffic.Visits++
	traffic.Pipelines += min(traffic.Requests-requestsBefore, 1)
	s.pipelineWait.note(c)
	s.loneClient.note(c.client.ID)
	c.client.ActiveMs = s.core.Store.NowMs()
	c.applyBackpressure()
	c.continueStaging()
}

// applyBackpressure stops reading from a postponed client. Its further requests would count
// against maxmemory, and so lengthen the very wait that keeps them from running.
func (c *session) applyBackpressure() {
	if hold := c.client.Mode&client.Postponed != 0 && len(c.conn.Input()) >= maxPostponedBytes; hold != c.inputPaused {
		c.inputPaused = hold
		c.conn.HoldInput(hold)
	}
}

// serveBatch parses, prefetches and runs some requests, and reports whether more may be waiting.
func (c *session) serveBatch() bool {
	b := &c.server.batch
	requests, end, more, err := c.parse(b)
	if c.server.cluster != nil && len(b.keys) > 1 {
		b.prefetchOnNode(c.client.DB, requests)
	} else {
		b.prefetch(c.client.DB)
	}
	taken := len(requests)
	if done, halted := c.run(requests); halted {
		c.parser.Reset() // it ran ahead of the halt, and those requests will be parsed again
		end, more, err = done, false, nil
		for taken > 0 && requests[taken-1].end > done {
			taken--
		}
	}
	c.client.Traffic.Requests += int64(taken)
	c.client.Traffic.InputBytes += int64(end)
	c.server.servedAt = c.server.core.Dispatcher.EndBatch()
	c.conn.Consume(end)
	if err != nil {
		c.failProtocol(err)
	}
	clear(requests)
	b.reset()
	return more
}

// parse fills the batch. It returns the requests, the bytes of input that they span, and any error after them.
func (c *session) parse(b *batch) (requests []request, end int, more bool, err error) {
	limits, room := &c.server.limits, batchRequests
	if c.client.Mode&client.Unauthenticated != 0 {
		limits, room = &unauthenticatedLimits, 1 // AUTH changes the limits for the very next request
	}
	input, table, count := c.conn.Input(), c.server.core.Table, 0
	for ; end < len(input) && room > 0; room-- {
		args, size, err := c.parser.Parse(&b.args, input[end:], limits)
		if size == 0 {
			return b.requests[:count], end, false, err
		}
		end += size
		if len(args) == 0 {
			continue
		}
		r := &b.requests[count%batchRequests]
		r.args, r.spec, r.end = args, table.Resolve(args), end
		r.firstKey, r.slot = int32(len(b.keys)), dispatch.UnknownSlot
		count++
		if r.spec != nil && 0 < r.spec.OnlyKey() && r.spec.OnlyKey() < len(args) {
			b.keys = append(b.keys, args[r.spec.OnlyKey()])
		} else {
			b.noteKeys(r.spec, args)
		}
	}
	return b.requests[:count], end, end < len(input), nil
}

// run executes requests until the client halts, and returns the offset of the first that it left.
func (c *session) run(requests []request) (done int, halted bool) {
	d, sender := c.server.core.Dispatcher, c.client
	for i := range requests {
		r := &requests[i]
		if r.spec != nil {
			sender.LastCommand = r.spec.Name
		} else if command.Is(r.args[0], "post") || command.Is(r.args[0], "host:") {
			c.dropHTTP()
			return done, true
		}
		if size := r.end - done; size >= dispatch.LargeBytes {
			c.dispatchLarge(r, size)
		} else {
			d.Dispatch(r.spec, r.args, int(r.slot))
		}
		if sender.Mode&client.Postponed == 0 {
			done = r.end
		}
		if sender.Mode&client.Halted != 0 {
			return done, true
		}
	}
	return done, false
}

// failProtocol answers and closes, because the stream can no longer be told apart into requests.
func (c *session) failProtocol(err error) {
	text := err.Error()
	if c.client.Mode&client.Unauthenticated != 0 {
		if errors.Is(err, proto.ErrAggregateTooLarge) {
			text = "Protocol error: unauthenticated multibulk length"
		} else if errors.Is(err, proto.ErrBulkTooLarge) {
			text = "Protocol error: unauthenticated bulk length"
		}
	} else if errors.Is(err, proto.ErrBulkTooLarge) {
		// The reply is Redis's, which does not name the setting.
		c.server.core.Log.Warn("dropped a client at its limit", "limit", "proto-max-bulk-len", "id", c.client.ID, "addr", c.client.Addr())
	}
	c.server.core.Log.Debug("protocol error", "error", text, "addr", c.client.Addr())
	c.server.core.Dispatcher.ReplyError(c.server.core.Dispatcher.Reply(), command.Error("ERR "+text))
	c.client.Quit()
}

// dropHTTP closes before the body of an HTTP request, which a web page can choose, is run as commands.
func (c *session) dropHTTP() {
	s := c.server
	if nowMs := s.core.Store.NowMs(); nowMs-s.httpWarnedMs > httpWarningIntervalMs {
		s.httpWarnedMs = nowMs
		s.core.Log.Warn("dropped a connection that sent HTTP, which may be a cross-protocol attack", "addr", c.client.Addr())
	}
	c.client.Quit()
}
