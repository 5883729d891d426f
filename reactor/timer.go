package reactor

import "time"

// A Timer runs a function on the loop, once for each time that it expires.
type Timer struct {
	loop     *Loop
	run      func()
	delay    time.Duration
	deadline time.Duration
	index    int  // in loop.timers, or -1
	starting bool // delay is yet to become a deadline
	listed   bool // in loop.resetTimers
}

// NewTimer returns a stopped timer that runs f.
func (l *Loop) NewTimer(f func()) *Timer {
	return &Timer{loop: l, run: f, index: -1}
}

// Reset makes the timer run once after d, in place of any earlier setting. The
// delay counts from the start of the next turn, so a timer never runs early.
// With d <= 0 it runs in the next turn, which does not sleep, or in this one if
// it was about to. A timer never runs twice in one turn.
func (t *Timer) Reset(d time.Duration) {
	l := t.loop
	if d <= 0 && t.index >= 0 && t.deadline <= l.now {
		return // already due: restarting it in every turn would keep it from ever running
	}
	t.Stop()
	t.delay, t.starting = max(d, 0), true
	if !t.listed {
		t.listed = true
		l.resetTimers = append(l.resetTimers, t)
	}
}

// Stop keeps the timer from running until the next Reset.
func (t *Timer) Stop() {
	t.starting = false
	if t.index >= 0 {
		t.loop.timers.remove(t)
	}
}

func (t *Timer) armed() bool { return t.starting || t.index >= 0 }

// readClock takes the turn's one reading, and starts the delays asked for since the last.
func (l *Loop) readClock() {
	if len(l.timers)+len(l.resetTimers) == 0 && !l.stopping {
		return
	}
	l.now = time.Since(l.epoch)
	for _, t := range l.resetTimers {
		if t.starting {
			t.deadline = l.after(t.delay)
			l.timers.push(t)
		}
		t.starting, t.listed = false, false
	}
	clear(l.resetTimers)
	l.resetTimers = l.resetTimers[:0]
	if l.stopping && l.stopDeadline == 0 {
		l.stopDeadline = l.after(l.posts.grace)
	}
}

func (l *Loop) after(d time.Duration) time.Duration { return l.now + min(d, forever-l.now) }

func (l *Loop) runTimers() {
	for !l.stopping && len(l.timers) > 0 && l.timers[0].deadline <= l.now {
		t := l.timers[0]
		l.timers.remove(t)
		t.run()
	}
}

// timerHeap is a binary heap with the earliest deadline first.
type timerHeap []*Timer

func (h *timerHeap) push(t *Timer) {
	*h = append(*h, t)
	h.sift(t, len(*h)-1)
}

func (h *timerHeap) remove(t *Timer) {
	end := len(*h) - 1
	last := (*h)[end]
	(*h)[end] = nil
	*h = (*h)[:end]
	if last != t {
		h.sift(last, t.index)
	}
	t.index = -1
}

// sift fills the gap at i with t, first moving the gap up or down to where t belongs.
func (h *timerHeap) sift(t *Timer, i int) {
	timers := *h
	for ; i > 0 && t.deadline < timers[(i-1)/2].deadline; i = (i - 1) / 2 {
		h.put(timers[(i-1)/2], i)
	}
	for child := 2*i + 1; child < len(timers); i, child = child, 2*child+1 {
		if child+1 < len(timers) && timers[child+1].deadline < timers[child].deadline {
			child++
		}
		if t.deadline <= timers[child].deadline {
			break
		}
		h.put(timers[child], i)
	}
	h.put(t, i)
}

func (h *timerHeap) put(t *Timer, i int) { (*h)[i], t.index = t, i }
