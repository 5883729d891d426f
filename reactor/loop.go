package reactor

import (
	"errors"
	"math"
	"os"
	"runtime"
	"time"

	"golang.org/x/sys/unix"
)

var (
	// ErrInputLimit means that a handler left more input unconsumed than its limit allows.
	ErrInputLimit = errors.New("reactor: input limit exceeded")
	// ErrOutputLimit means that a write would have left more output unsent than the limit allows.
	ErrOutputLimit = errors.New("reactor: output limit exceeded")
	// ErrQueueFull means that too many posted functions are waiting to run.
	ErrQueueFull = errors.New("reactor: post queue is full")
	// ErrStopped means that the loop has been stopped or closed.
	ErrStopped = errors.New("reactor: loop is stopped")

	errRunning = errors.New("reactor: loop is running")
)

const (
	forever       = time.Duration(math.MaxInt64)
	maxSleep      = time.Hour // keeps epoll's timeout within an int32
	stopPoll      = 5 * time.Millisecond
	maxDoze       = time.Millisecond
	turnsPerYield = 32
)

// Stats holds a loop's counters.
type Stats struct {
	BytesRead    int64
	BytesWritten int64
	BufferBytes  int64 // held by connections and free lists; the two shared arenas are not counted
	SpareBytes   int64 // the part of BufferBytes in free lists

	Turns         int64
	Reads, Writes int64         // receives and sends that moved bytes
	Waited        time.Duration // asleep, or polling in place of that
}

// A Loop owns listeners, connections and timers, and runs their callbacks one at a time.
type Loop struct {
	epollFD int
	events  []unix.EpollEvent
	posts   postQueue

	conns     []*Conn // by descriptor
	connCount int
	listeners []*Listener

	// Work lists. A flag or the state of a Conn keeps it from entering one twice.
	readable  []*Conn // to receive from in this turn
	ready     []*Conn // to call Received on in this turn
	revisits  []*Conn // to call Received on in the next turn
	dirty     []*Conn // to send on, or to move towards closing
	finished  []*Conn // to call Closed on, or to close
	lingering []*Conn // shut down, and waiting for the peer to follow

	batch      batch
	pool       pool
	inArena    arena
	outArena   arena
	lastCarver *Conn // its output ends outArena, and so can grow in place
	iovecs     [maxSendBytes / blockBytes]unix.Iovec

	epoch       time.Time
	now         time.Duration // since epoch; never ahead of the real time
	timers      timerHeap
	resetTimers []*Timer // waiting for the next reading of the clock
	trimTimer   *Timer
	lingerTimer *Timer
	acceptTimer *Timer

	preview       func([]*Conn)
	beforeWrite   func()
	afterTurn     func(time.Duration)
	onAcceptError func(error)

	bytesRead     int64
	bytesWritten  int64
	reads, writes int64
	waited        time.Duration
	turns         uint64
	doze          time.Duration
	spin          spinner
	stopDeadline  time.Duration // zero until the first turn after a Stop

	singleProc bool // GOMAXPROCS is 1
	busy       bool // the next wait will probably find events without sleeping
	again      bool // the next wait must not sleep
	running    bool
	stopping   bool
	freed      bool
}

// New returns a loop that holds two descriptors until Run returns or Close is called.
func New() (*Loop, error) {
	epollFD, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return nil, os.NewSyscallError("epoll_create1", err)
	}
	wakeFD, err := unix.Eventfd(0, unix.EFD_CLOEXEC|unix.EFD_NONBLOCK)
	if err != nil {
		closeFD(epollFD)
		return nil, os.NewSyscallError("eventfd", err)
	}
	l := &Loop{epollFD: epollFD, epoch: time.Now()}
	l.posts.wakeFD = wakeFD
	if err := l.control(unix.EPOLL_CTL_ADD, wakeFD, unix.EPOLLIN); err != nil {
		closeFD(wakeFD)
		closeFD(epollFD)
		return nil, err
	}
	l.inArena, l.outArena = newArena(), newArena()
	l.trimTimer = l.NewTimer(l.trim)
	l.lingerTimer = l.NewTimer(l.ageLingering)
	l.acceptTimer = l.NewTimer(l.retryAccepting)
	return l, nil
}

// BeforeWrite sets the function that runs once a turn, after handlers, posts
// and timers and before any byte is sent. What it writes is sent in that turn.
func (l *Loop) BeforeWrite(f func()) { l.beforeWrite = f }

// TimeTurns sets a function that is told how long each turn took, its wait not counted.
// It costs two readings of the clock a turn; nil turns it off.
func (l *Loop) TimeTurns(f func(time.Duration)) { l.afterTurn = f }

// Doze makes the next wait, if it finds nothing to do, first sleep for d, at most 1 ms, without being woken.
// The kernel adds its timer slack, typically 50 µs. Input that comes meanwhile is late, but shares one wake-up.
func (l *Loop) Doze(d time.Duration) { l.doze = min(d, maxDoze) }

// Stats returns the loop's counters.
func (l *Loop) Stats() Stats {
	return Stats{
		BytesRead: l.bytesRead, BytesWritten: l.bytesWritten, BufferBytes: int64(l.pool.heldBytes), SpareBytes: int64(l.pool.freeBytes),
		Turns: int64(l.turns), Reads: l.reads, Writes: l.writes, Waited: l.waited,
	}
}

// Run serves until Stop is called or epoll fails, and then frees every
// descriptor. A loop runs once.
func (l *Loop) Run() error {
	switch {
	case l.running:
		return errRunning
	case l.freed:
		return ErrStopped
	}
	l.running = true
	l.singleProc = runtime.GOMAXPROCS(0) == 1
	var err error
	for err == nil {
		err = l.turn()
		if l.stopping {
			l.finishLingering((*Conn).delivered) // do not wait for idle peers to close
			if l.connCount == 0 || l.now >= l.stopDeadline {
				break
			}
		} else if l.posts.stopped.Load() {
			// At least one more turn follows, to run what was already posted.
			l.beginStop()
		}
	}
	l.free()
	l.running = false
	return err
}

// Stop makes Run return. The loop finishes its turn, closes its listeners,
// calls Received and timers no more, runs what was already posted, flushes
// pending output for at most grace, and closes every connection. Stop does not
// wait for that. It may be called from any goroutine at any time; only the
// first call counts.
func (l *Loop) Stop(grace time.Duration) { l.posts.stop(grace) }

// Close frees a loop that never ran, with its listeners; posted functions are
// dropped. After Run has returned it does nothing.
func (l *Loop) Close() error {
	if l.running {
		return errRunning
	}
	if !l.freed {
		l.free()
	}
	return nil
}

func (l *Loop) turn() error {
	l.readClock()
	events, err := l.wait()
	if err != nil {
		return err
	}
	if report := l.afterTurn; report != nil {
		start := time.Since(l.epoch)
		l.work(events)
		report(time.Since(l.epoch) - start)
	} else {
		l.work(events)
	}
	return nil
}

func (l *Loop) work(events []unix.EpollEvent) {
	posted := l.sortEvents(events)
	l.receiveAll()
	l.callHandlers()
	if posted {
		l.posts.run()
	}
	l.runTimers()
	if l.beforeWrite != nil {
		l.beforeWrite()
	}
	l.sendAll()
	l.reap()
	l.acceptAll()
	l.releaseMemory()
}

// sleepLimit returns how long the coming wait may last.
func (l *Loop) sleepLimit() time.Duration {
	switch {
	case l.again || len(l.revisits)+len(l.dirty)+len(l.finished) > 0:
		return 0
	case l.stopping:
		return min(stopPoll, l.stopDeadline-l.now)
	case len(l.timers) > 0:
		return min(maxSleep, l.timers[0].deadline-l.now)
	}
	return maxSleep
}

func (l *Loop) wait() ([]unix.EpollEvent, error) {
	// With room for every descriptor, no hang-up stays unseen during a turn.
	if need := l.connCount + len(l.listeners) + 1; need > len(l.events) {
		l.events = make([]unix.EpollEvent, 2*need)
	}
	limit := l.sleepLimit()
	l.again = false
	l.turns++
	if l.turns%turnsPerYield == 0 {
		l.yield()
	}
	var n int
	var err error
	doze := min(l.doze, limit)
	l.doze = 0
	if l.busy || doze > 0 || limit <= 0 {
		n, err = pollNow(l.epollFD, l.events)
	}
	// The waits are timed, and not the turns, so that a loop with work to do reads no clock.
	idle, idleSince := n == 0 && err == nil && limit > 0, time.Duration(0)
	if idle {
		idleSince = time.Since(l.epoch)
	}
	if n == 0 && err == nil && doze > 0 {
		sleepBriefly(doze)
		limit -= doze
		n, err = pollNow(l.epollFD, l.events)
	}
	if spin := min(l.spin.take(), limit); n == 0 && err == nil && spin > 0 {
		n, err = l.pollFor(spin)
	}
	slept := n == 0 && err == nil && limit > 0
	if slept {
		l.yield()
		limitMs := int((limit + time.Millisecond - 1) / time.Millisecond)
		n, err = unix.EpollWait(l.epollFD, l.events, limitMs)
		if n == 0 && err == nil {
			l.now += time.Duration(limitMs) * time.Millisecond // known without asking the clock
		}
	}
	if idle {
		l.waited += time.Since(l.epoch) - idleSince
	}
	if err != nil && err != unix.EINTR {
		return nil, os.NewSyscallError("epoll_wait", err)
	}
	l.busy = n > 1 || n == 1 && !slept
	return l.events[:max(n, 0)], nil
}

// yield lets other goroutines share the only processor. Raw system calls never
// give it up, and the runtime takes it away only after some 10 ms.
func (l *Loop) yield() {
	if l.singleProc {
		runtime.Gosched()
	}
}

// sortEvents fills the turn's work lists, and reports whether functions were posted.
func (l *Loop) sortEvents(events []unix.EpollEvent) (posted bool) {
	for i := range events {
		fd := int(events[i].Fd)
		switch {
		case fd < len(l.conns) && l.conns[fd] != nil:
			l.conns[fd].noteEvents(events[i].Events)
		case fd == l.posts.wakeFD:
			posted = true
		default:
			for _, ln := range l.listeners {
				ln.ready = ln.ready || ln.fd == fd
			}
		}
	}
	return posted
}

func (l *Loop) control(op, fd int, events uint32) error {
	event := unix.EpollEvent{Events: events, Fd: int32(fd)}
	return os.NewSyscallError("epoll_ctl", unix.EpollCtl(l.epollFD, op, fd, &event))
}

// closeWatched closes a descriptor that epoll knows. Closing alone would leave
// it registered for as long as a forked child holds a copy.
func (l *Loop) closeWatched(fd int) {
	_ = l.control(unix.EPOLL_CTL_DEL, fd, 0) // fails only if there is nothing to remove
	closeFD(fd)
}

func (l *Loop) beginStop() {
	l.stopping = true
	l.again = true
	for len(l.listeners) > 0 {
		_ = l.listeners[0].Close() // a socket file left behind is replaced by the next Listen
	}
	for _, c := range l.conns {
		if c != nil {
			c.CloseAfterFlush()
		}
	}
}

func (l *Loop) free() {
	l.posts.close()
	l.beginStop()
	for _, c := range l.conns {
		if c != nil {
			c.finish(nil)
		}
	}
	l.reap()
	_ = l.SetIOUring(false) // only turning it on can fail
	closeFD(l.epollFD)
	l.pool.unmapAll()
	l.pool = pool{}
	l.inArena.free()
	l.outArena.free()
	l.freed = true
}

// emptied returns list without elements, holding on to no connection.
func emptied(list []*Conn) []*Conn {
	clear(list)
	return list[:0]
}
