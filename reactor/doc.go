// Package reactor serves many TCP and Unix stream connections from one
// goroutine with epoll. It moves bytes and keeps time; what the bytes mean is
// the business of a [Handler]. It runs on Linux, on amd64 and arm64.
//
// Only [Loop.Post], [Loop.PostAnytime] and [Loop.Stop] may be called from other goroutines.
// Everything else belongs to the loop's callbacks, or to the time before and
// after [Loop.Run]. A callback that blocks stalls every connection; a long
// Received can serve the others with [Loop.Interlude].
//
// # A turn
//
// The loop repeats these steps, always in this order:
//
//  1. Wait for events or the next timer, unless work is left over.
//  2. Receive once from every ready socket.
//  3. Call Received on connections with new input or a Revisit.
//  4. Run posted functions, then due timers.
//  5. Call the BeforeWrite function.
//  6. Send once on every connection with output.
//  7. Close finished connections and call Closed.
//  8. Accept new connections.
//
// With [Loop.SetIOUring], steps 2 and 6 take one system call each; epoll still
// tells what is ready. Large transfers keep their own calls.
//
// Nothing reaches a peer before step 6, so a server that syncs its log in
// step 5 never acknowledges a write that it could lose. What steps 7 and 8
// write waits for the next turn, which starts at once. Connections give up
// descriptors only in step 7 and get them only in step 8, when the turn's
// events are spent, so an event cannot reach a descriptor's next owner.
//
// Reading never pauses because output is pending: a client that writes all its
// requests before it reads would deadlock. The output limit is the defence
// against a peer that never reads. A socket is left unread only while its
// handler is working through a backlog (it consumed input, asked for a Revisit
// and has 64 KiB or more to go), which slows a fast sender to the handler's pace.
//
// # Memory
//
// Most requests are answered in the turn in which they arrive. They are
// received into one arena shared by all connections, and their replies are
// carved from another. Both restart every turn, so they stay in the cache. Only
// what outlives the turn or does not fit moves to memory of the connection's
// own: one contiguous, geometrically growing buffer for input, and a chain of
// blocks for output. These return to free lists as soon as they are empty, so
// an idle connection holds none and a busy loop does not allocate. Memory that
// goes unused for a second or two is handed back to the kernel, a slice a turn.
//
// No turn copies a huge message. From 2 MiB on an input buffer is a mapping, which
// grows in place; if the system refuses that, the connection ends with ENOMEM,
// as it does if the function given to [Loop.LimitGrowth] refuses.
// [Conn.WriteNoCopy] sends from the caller's own memory.
//
// # Limits
//
//	unconsumed input per connection   1 GiB, see Conn.SetInputLimit
//	unsent output per connection      none, see Conn.SetOutputLimit
//	received per connection and turn  64 KiB; 256 KiB from a fast sender; up to 2 MiB within a large message
//	sent per connection and turn      1 MiB
//	accepted per listener and turn    256 connections
//	posted functions waiting          65,536
//	shared arenas                     1 MiB each
//	free lists                        128 MiB, in buffers of 32 MiB at most
//	draining after CloseAfterFlush    2 s, or 30 s while output is unacknowledged
//	timer resolution                  1 ms
package reactor
