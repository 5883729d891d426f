package reactor

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

func TestOrderOfATurn(t *testing.T) {
	r := newRig(t, "unix")
	a, b := r.connect(), r.connect()
	var order []string
	note := func(step string) func() { return func() { order = append(order, step) } }
	a.onReceived = func() {
		order = append(order, "a")
		if string(b.Input()) != "b" {
			t.Error("a handler ran before all sockets were read")
		}
		a.echo()
		a.CloseAfterFlush()
	}
	b.onReceived = func() {
		order = append(order, "b")
		b.Close()
	}
	a.onClosed, b.onClosed = note("closed"), note("closed")
	r.NewTimer(note("timer")).Reset(0)
	check(t, r.Post(note("post")))
	r.BeforeWrite(func() {
		order = append(order, "before write")
		for _, p := range []*peer{a, b} {
			if got, eof := p.take(); len(got) > 0 || eof {
				t.Errorf("a client saw %q, EOF %v, ahead of BeforeWrite", got, eof)
			}
		}
		a.reply([]byte("!"))
	})
	a.deliver("a")
	b.deliver("b")
	r.step()
	if want := []string{"a", "b", "post", "timer", "before write", "closed", "closed"}; !slices.Equal(order, want) {
		t.Errorf("order %q, want %q", order, want)
	}
	if got, _ := a.take(); string(got) != "a!" {
		t.Errorf("the turn sent %q", got)
	}
}

func TestLateWritesWaitForTheNextBeforeWrite(t *testing.T) {
	r := newRig(t, "unix")
	r.onAccept = func(p *peer) { p.reply([]byte("welcome")) }
	wantNextTurn := func(p *peer, want string) {
		t.Helper()
		if got, _ := p.take(); len(got) > 0 || r.sleepLimit() > 0 {
			t.Fatalf("sent %q early, or about to sleep for %v", got, r.sleepLimit())
		}
		r.step()
		if got, _ := p.take(); string(got) != want {
			t.Fatalf("sent %q, want %q", got, want)
		}
	}
	stayer := r.connect()
	wantNextTurn(stayer, "welcome")
	leaver := r.connect()
	leaver.onClosed = func() { stayer.reply([]byte("gone")) }
	leaver.Close()
	r.step()
	wantNextTurn(stayer, "gone")
}

func TestRevisitCallsOnceInTheNextTurn(t *testing.T) {
	r := newRig(t, "tcp")
	p := r.connect()
	p.onReceived = func() {
		p.Revisit()
		p.Revisit()
	}
	for turn := 1; turn <= 4; turn++ {
		if turn%2 == 1 {
			p.deliver("x")
		}
		r.step()
		if p.calls != turn || r.sleepLimit() > 0 {
			t.Fatalf("turn %d: %d calls, about to sleep for %v", turn, p.calls, r.sleepLimit())
		}
	}
}

func TestTimerResetZeroRunsOnceATurn(t *testing.T) {
	r := newRig(t, "tcp")
	p := r.connect()
	var own, pushed int
	var ownTimer *Timer
	ownTimer = r.NewTimer(func() {
		own++
		ownTimer.Reset(0)
	})
	pushedTimer := r.NewTimer(func() { pushed++ })
	p.onReceived = func() {
		pushedTimer.Reset(0)
		p.Revisit()
	}
	ownTimer.Reset(0)
	p.Revisit()
	for range 10 {
		r.step()
	}
	if own != 10 || pushed < 5 {
		t.Errorf("in 10 turns one timer ran %d times, and the one that a handler resets %d times", own, pushed)
	}
}

func TestTimersRunInOrderAndNeverEarly(t *testing.T) {
	r := newRig(t, "tcp")
	random := rand.New(rand.NewPCG(3, 4))
	delays := make([]time.Duration, 300)
	timers := make([]*Timer, len(delays))
	var start time.Time
	var got, want []time.Duration
	for i := range timers {
		timers[i] = r.NewTimer(func() {
			got = append(got, delays[i])
			if elapsed := time.Since(start); elapsed < delays[i] {
				t.Errorf("a timer for %v ran after %v", delays[i], elapsed)
			}
		})
		timers[i].Reset(forever - time.Duration(random.Int64N(1<<40)))
	}
	r.step()
	time.Sleep(10 * time.Millisecond) // the loop's last reading of the clock grows stale
	start = time.Now()
	for i, timer := range timers {
		delays[i] = time.Duration(random.Int64N(int64(30 * time.Millisecond)))
		timer.Reset(delays[i])
		switch i % 4 {
		case 0:
			timer.Stop()
		case 1:
			timer.Reset(forever)
		default:
			want = append(want, delays[i])
		}
	}
	r.NewTimer(func() { r.Stop(0) }).Reset(40 * time.Millisecond)
	r.start()()
	slices.Sort(want)
	if !slices.Equal(got, want) {
		t.Errorf("timers ran as %v, want %v", got, want)
	}
}

func TestIdleLoopSleeps(t *testing.T) {
	r := newRig(t, "tcp")
	r.connect()
	housekeeping := r.NewTimer(func() {})
	turns := 0
	r.BeforeWrite(func() {
		turns++
		housekeeping.Reset(time.Minute)
	})
	r.NewTimer(func() { r.Stop(0) }).Reset(100*time.Millisecond + 500*time.Microsecond)
	r.start()()
	if turns > 20 { // signals can add a few
		t.Errorf("%d turns with nothing to do", turns)
	}
}

func TestPostQueueIsBoundedAndRingsOnce(t *testing.T) {
	r := newRig(t, "tcp")
	ran := 0
	count := func() { ran++ }
	for range maxPosts {
		check(t, r.Post(count))
	}
	if err := r.Post(count); err != ErrQueueFull {
		t.Errorf("Post on a full queue: %v", err)
	}
	info, err := os.ReadFile("/proc/self/fdinfo/" + strconv.Itoa(r.posts.wakeFD))
	check(t, err)
	if !regexp.MustCompile(`eventfd-count: +1\n`).Match(info) {
		t.Errorf("want a single wake-up:\n%s", info)
	}
	r.step()
	if ran != maxPosts {
		t.Errorf("%d of %d posts ran", ran, maxPosts)
	}
	r.wantAsleep()
}

func TestEveryAcceptedPostRunsInOrder(t *testing.T) {
	r := newRig(t, "tcp")
	var accepted, ran [4]int
	var posters sync.WaitGroup
	wait := r.start()
	for g := range accepted {
		posters.Go(func() {
			defer r.Stop(0)
			for accepted[g] < 20_000 {
				n := accepted[g]
				err := r.Post(func() {
					if ran[g] == n {
						ran[g]++
					}
				})
				switch err {
				case nil:
					accepted[g]++
				case ErrStopped:
					return
				}
			}
		})
	}
	posters.Wait()
	wait()
	if ran != accepted {
		t.Errorf("ran in order: %v; accepted: %v", ran, accepted)
	}
}

func TestBusyLoopSharesOneProcessor(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	r := newRig(t, "tcp")
	turns := 0
	var spin *Timer
	spin = r.NewTimer(func() {
		turns++
		if turns == 1 {
			go r.Stop(0)
		}
		spin.Reset(0)
	})
	spin.Reset(0)
	check(t, r.Run())
	if turns > 10*turnsPerYield {
		t.Errorf("another goroutine waited %d turns", turns)
	}
}

func TestStopFlushesAndDoesNotWaitForIdlePeers(t *testing.T) {
	eachNetwork(t, func(t *testing.T, r *rig) {
		idle, p := r.connect(), r.connect()
		reply := randomBytes(1, 12<<20)
		p.onReceived = func() {
			r.Stop(forever)
			r.Stop(0)
			p.reply(reply)
		}
		wait := r.start()
		client := os.NewFile(uintptr(p.client), "client")
		p.client = -1
		_, err := client.Write(make([]byte, 4<<20))
		check(t, err)
		got, err := io.ReadAll(client)
		if err != nil || !bytes.Equal(got, reply) {
			t.Errorf("client read %d of %d bytes: %v", len(got), len(reply), err)
		}
		wait()
		check(t, client.Close())
		idle.wantClosed(nil)
		if p.calls != 1 {
			t.Errorf("Received was called %d times, want once", p.calls)
		}
	})
}

func TestStopGivesUpAfterGraceAndFreesDescriptors(t *testing.T) {
	time.Sleep(time.Millisecond) // the runtime opens descriptors of its own for the first timer
	before := countDescriptors(t)
	r := newRig(t, "unix")
	deaf := r.connect()
	deaf.reply(make([]byte, 8<<20))
	const grace = 30 * time.Millisecond
	start := time.Now()
	r.Stop(grace)
	r.start()()
	if elapsed := time.Since(start); elapsed < grace {
		t.Errorf("gave up after %v", elapsed)
	}
	deaf.hangUp()
	if after := countDescriptors(t); after != before {
		t.Errorf("%d descriptors, want %d", after, before)
	}
}

func TestClosedLoopRefusesWork(t *testing.T) {
	l := newLoop(t)
	path := socketPath(t)
	_, err := l.Listen("unix", path, ListenOptions{}, nil)
	check(t, err)
	check(t, l.Close())
	l.Stop(0)
	if _, err := os.Lstat(path); !errors.Is(err, unix.ENOENT) {
		t.Errorf("the socket file is left: %v", err)
	}
	_, listenErr := l.Listen("tcp", "127.0.0.1:0", ListenOptions{}, nil)
	for _, err := range []error{listenErr, l.Post(func() {}), l.Run()} {
		if !errors.Is(err, ErrStopped) {
			t.Errorf("got %v, want ErrStopped", err)
		}
	}
}

func TestRunningLoopRefusesRunAndClose(t *testing.T) {
	r := newRig(t, "tcp")
	check(t, r.Post(func() {
		if runErr, closeErr := r.Run(), r.Close(); runErr == nil || closeErr == nil {
			t.Errorf("Run: %v; Close: %v", runErr, closeErr)
		}
		r.Stop(0)
	}))
	r.start()()
}
