package server

import "time"

const (
	// crowdWindow is how many servings of clients are judged together.
	crowdWindow = 128
	// Clients that send fewer commands at a time may care more for delay than for throughput.
	minCrowdDepth = 4
	// A doze takes at most this part of the time in which a client comes back, so the others keep their senders busy.
	dozeShare = 6
	// minDozeServings is how many a doze must be expected to gather.
	minDozeServings = 3
	timerSlack      = 50 * time.Microsecond
)

// crowd notices many clients that pipeline at a high rate. Being woken for each of them costs the server,
// and the sender, more than their commands do, so the loop then dozes briefly whenever it runs dry.
type crowd struct {
	window            uint32
	servings, clients int
	start             time.Duration
	commandsAtStart   int64
	doze              time.Duration
}

func (w *crowd) note(c *session) {
	w.servings++
	if c.seenIn != w.window {
		c.seenIn = w.window
		w.clients++
	}
}

// judge returns how long to doze, given the time and the count of commands so far.
func (w *crowd) judge(now time.Duration, commands int64, longest time.Duration) time.Duration {
	if w.servings < crowdWindow {
		if w.doze > 0 && now-w.start > crowdWindow*longest {
			w.doze = 0 // the crowd has gone
		}
		return w.doze
	}
	gap := (now - w.start) / time.Duration(w.servings)
	length := min(gap*time.Duration(w.clients)/dozeShare, longest)
	pipelined := commands-w.commandsAtStart >= int64(w.servings)*minCrowdDepth
	*w = crowd{window: w.window + 1, start: now, commandsAtStart: commands}
	if pipelined && length >= gap*minDozeServings {
		w.doze = max(0, length-timerSlack)
	}
	return w.doze
}
