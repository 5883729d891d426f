package server

import "time"

const (
	// windowReads is how many reads from clients are judged together.
	windowReads = 128
	// Clients that send fewer commands at a time may care more for delay than for throughput.
	minDepth = 4
	// A wait lasts a sixth at most of the time between one client's requests, so that senders never run dry.
	waitDivisor = 6
	// minReadsPerWait is how many reads a wait must be expected to gather.
	minReadsPerWait = 3
	timerSlack      = 50 * time.Microsecond
)

// pipelineWait is the setting pipeline-wait-us at work. When many clients pipeline at a high rate, waking
// for each costs server and sender more than the commands do, so an idle loop then sleeps briefly before it polls.
type pipelineWait struct {
	window          uint32
	reads, clients  int
	start           time.Duration
	commandsAtStart int64
	sleep           time.Duration
}

func (w *pipelineWait) note(c *session) {
	w.reads++
	if c.seenIn != w.window {
		c.seenIn = w.window
		w.clients++
	}
}

// length returns how long to sleep, given the time and the count of commands so far.
func (w *pipelineWait) length(now time.Duration, commands int64, longest time.Duration) time.Duration {
	if w.reads < windowReads {
		if w.sleep > 0 && now-w.start > windowReads*longest {
			w.sleep = 0 // the load has ended
		}
		return w.sleep
	}
	gap := (now - w.start) / time.Duration(w.reads)
	length := min(gap*time.Duration(w.clients)/waitDivisor, longest)
	pipelined := commands-w.commandsAtStart >= int64(w.reads)*minDepth
	*w = pipelineWait{window: w.window + 1, start: now, commandsAtStart: commands}
	if pipelined && length >= gap*minReadsPerWait {
		w.sleep = max(0, length-timerSlack)
	}
	return w.sleep
}
