package dispatch

import "miniredis/internal/core/client"

// maxKeptPushBytes bounds the memory that a burst of held pushes leaves behind.
const maxKeptPushBytes = 64 << 10

// A Task is work that must not happen inside a command or an observer, such as serving a blocked client.
type Task struct {
	Run    func()
	queued bool
}

// Later runs a task once the current command, transaction or slice of upkeep
// has ended, before any other. No client is current then.
func (d *Dispatcher) Later(t *Task) {
	if !t.queued {
		t.queued, d.pending = true, true
		d.tasks = append(d.tasks, t)
	}
}

// RunTasks runs the waiting tasks, and those that they add. No client may be current.
func (d *Dispatcher) RunTasks() {
	if d.busyClient != nil {
		return
	}
	for i := 0; i < len(d.tasks); i++ {
		d.tasks[i].queued = false
		d.tasks[i].Run()
	}
	d.tasks, d.pending = d.tasks[:0], false
}

// Push sends an encoded frame that answers no request. For the current client
// it waits until the running command's reply is whole.
func (d *Dispatcher) Push(to *client.Client, frame []byte) {
	switch {
	case to == d.busyClient && len(d.busyPushes)+len(frame) > to.OutputRoom():
		to.DropForOutput()
	case to == d.busyClient:
		d.busyPushes, d.pending = append(d.busyPushes, frame...), true
	case to != d.call.Client:
		_, _ = to.Write(frame) // a failed write has closed the client
	case len(d.pushes)+len(frame) > to.OutputRoom():
		to.DropForOutput()
	default:
		d.pushes, d.pending = append(d.pushes, frame...), true
	}
}

func (d *Dispatcher) releasePushes() {
	if len(d.pushes) == 0 {
		return
	}
	d.reply.Raw(d.pushes)
	d.pushes = d.pushes[:0]
	if cap(d.pushes) > maxKeptPushBytes {
		d.pushes = nil
	}
}
