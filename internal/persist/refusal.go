package persist

import (
	"errors"
	"strings"
	"syscall"

	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
)

const errSaveFailing command.Error = "MISCONF Redis is configured to save RDB snapshots, but it's currently unable to " +
	"persist to disk. Commands that may modify the data set are disabled, because this instance is configured to report " +
	"errors during writes if RDB snapshotting fails (stop-writes-on-bgsave-error option). Please check the Redis logs " +
	"for details about the RDB error."

// refusal turns writes away while the disk cannot take them.
type refusal struct {
	gate        *dispatch.Gate
	saveFailing bool
	logReply    error
}

func newRefusal(h Host) *refusal {
	r := &refusal{}
	r.gate = h.Dispatcher.AddGate(dispatch.StageDisk, 0, r.check)
	return r
}

func (r *refusal) setSaveFailing(failing bool) {
	r.saveFailing = failing
	r.gate.SetForAll(r.saveFailing || r.logReply != nil)
}

func (r *refusal) setLogError(err error) {
	r.logReply = nil
	if err != nil {
		r.logReply = command.Error("MISCONF Errors writing to the AOF file: " + reason(err))
	}
	r.gate.SetForAll(r.saveFailing || r.logReply != nil)
}

// check refuses PING too, so that whatever watches the server's health finds out.
func (r *refusal) check(c *command.Call) error {
	switch {
	case !c.Spec.Has(command.Write) && (c.Spec.Name != "ping" || c.Nested), c.Client.Repeats():
		return nil
	case r.saveFailing:
		return errSaveFailing
	}
	return r.logReply
}

// reason gives a client the system's words for an error, without the server's paths.
func reason(err error) string {
	errno, ok := errors.AsType[syscall.Errno](err)
	if !ok {
		return "see the server's log"
	}
	text := errno.Error()
	return strings.ToUpper(text[:1]) + text[1:]
}
