package disk

// Worker does blocking chores off the loop, one at a time and in order. Its
// methods belong to one goroutine. It has no goroutine of its own while idle.
type Worker struct {
	// Wake is called from another goroutine when there is something to Collect.
	Wake  func()
	queue []*chore
}

type chore struct {
	done chan struct{}
	err  error
	then func(error)
}

// Do has work run after all earlier chores, and a later Collect pass its result to then.
func (w *Worker) Do(work func() error, then func(error)) {
	var previous chan struct{}
	if len(w.queue) > 0 {
		previous = w.queue[len(w.queue)-1].done
	}
	c := &chore{done: make(chan struct{}), then: then}
	w.queue = append(w.queue, c)
	go func() {
		if previous != nil {
			<-previous
		}
		c.err = work()
		close(c.done)
		w.Wake()
	}()
}

// Collect reports the chores that have ended.
func (w *Worker) Collect() {
	for len(w.queue) > 0 {
		select {
		case <-w.queue[0].done:
			w.await()
		default:
			return
		}
	}
}

// await waits for the oldest chore and reports it. It returns false if there is none.
func (w *Worker) await() bool {
	if len(w.queue) == 0 {
		return false
	}
	c := w.queue[0]
	<-c.done
	w.queue[0], w.queue = nil, w.queue[1:]
	c.then(c.err)
	return true
}

// Drain waits for every chore and reports it.
func (w *Worker) Drain() {
	for more := true; more; {
		more = w.await()
	}
}
