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

// diskFaults turns writes away while the disk cannot take them.
type diskFaults struct {
	dispatcher  *dispatch.Dispatcher
	saveFailing bool
	logReply    error
}

func newDiskFaults(d *dispatch.Dispatcher) *diskFaults {
	f := &diskFaults{dispatcher: d}
	d.SetCheck(dispatch.CheckDisk, f.checkDisk)
	return f
}

func (f *diskFaults) setSaveFailing(failing bool) {
	f.saveFailing = failing
	f.dispatcher.Enable(dispatch.CheckDisk, f.saveFailing || f.logReply != nil)
}

func (f *diskFaults) setLogError(err error) {
	f.logReply = nil
	if err != nil {
		f.logReply = command.Error("MISCONF Errors writing to the AOF file: " + reason(err))
	}
	f.dispatcher.Enable(dispatch.CheckDisk, f.saveFailing || f.logReply != nil)
}

// checkDisk refuses PING too, so that whatever watches the server's health finds out.
func (f *diskFaults) checkDisk(c *command.Call) error {
	switch {
	case !c.Spec.Has(command.Write) && (c.Spec.Name != "ping" || c.Nested), c.Client.IsReplay():
		return nil
	case f.saveFailing:
		return errSaveFailing
	}
	return f.logReply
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
