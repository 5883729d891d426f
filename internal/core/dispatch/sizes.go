package dispatch

import "miniredis/internal/core/command"

const (
	// bufferedBytes is what the buffer of replies holds. A quick command with a reply up to that size may go unnoticed.
	bufferedBytes = 32 << 10

	unmeasured = -1
)

// Sizes says which requests and replies are large, and who hears of them. A call's arguments must not be kept.
type Sizes struct {
	RequestBytes, ReplyBytes int64 // the least that is large
	OnRequest, OnReply       func(call Timed, bytes int64)
}

// SetSizes changes what is large. Up to 32 KiB, every command is measured, and timed, alone.
func (d *Dispatcher) SetSizes(s Sizes) {
	d.sizes = s
	d.SetTiming(d.timer.Timing)
}

// replyOffset returns how much output the current client has been given.
func (d *Dispatcher) replyOffset() int64 {
	return d.call.Client.Traffic.OutputBytes + int64(len(d.reply.Bytes()))
}

// measure reports the request that has just ended, and its reply, if they are large.
func (d *Dispatcher) measure(spec *command.Spec, args [][]byte, replyStart int64) {
	if replyStart == unmeasured {
		return
	}
	if bytes := RequestBytes(args); bytes >= d.sizes.RequestBytes {
		d.sizes.OnRequest(Timed{Client: d.call.Client, Spec: spec, Args: args}, bytes)
	}
	d.measureReply(spec, args, replyStart)
}

func (d *Dispatcher) measureReply(spec *command.Spec, args [][]byte, replyStart int64) {
	if bytes := d.replyOffset() - replyStart; bytes >= d.sizes.ReplyBytes {
		d.sizes.OnReply(Timed{Client: d.call.Client, Spec: spec, Args: args}, bytes)
	}
}

// RequestBytes returns the size of a request as an array of bulk strings.
func RequestBytes(args [][]byte) int64 {
	bytes := headerBytes(len(args))
	for _, arg := range args {
		bytes += headerBytes(len(arg)) + len(arg) + len("\r\n")
	}
	return int64(bytes)
}

func headerBytes(n int) int {
	bytes := len("$0\r\n")
	for ; n >= 10; n /= 10 {
		bytes++
	}
	return bytes
}
