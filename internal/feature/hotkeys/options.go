package hotkeys

import (
	"math"

	"miniredis/internal/base/hashslot"
	"miniredis/internal/core/command"
)

const (
	defaultCount   = 10
	maxCount       = 64
	maxDurationSec = 1_000_000

	errNoMetrics      command.Error = "ERR METRICS parameter is required"
	errMetricCount    command.Error = "ERR METRICS count must be > 0 and <= 2"
	errTooFewMetrics  command.Error = "ERR METRICS count does not match number of metric types provided"
	errUnknownMetrics command.Error = "ERR METRICS no valid metrics passed. Supported: CPU|NET"
	errCPUTwice       command.Error = "ERR METRICS CPU defined more than once!"
	errNetTwice       command.Error = "ERR METRICS NET defined more than once!"
	errCount          command.Error = "ERR COUNT must be between 1 and 64"
	errDuration       command.Error = "ERR DURATION must be between 1 and 1000000"
	errSample         command.Error = "ERR SAMPLE ratio must be positive"
	errSlots          command.Error = "ERR SLOTS parameter cannot be used in non-cluster mode"
	errSlotsTwice     command.Error = "ERR SLOTS parameter already specified"
	errSlotCount      command.Error = "ERR SLOTS count must be between 1 and 16384"
	errTooFewSlots    command.Error = "ERR not enough slot numbers provided"
	errSlot           command.Error = "ERR Invalid or out of range slot"
	errSlotTwice      command.Error = "ERR duplicate slot number"
)

// options are the arguments of HOTKEYS START.
type options struct {
	cpu, net    bool
	count       int64
	durationSec int64 // 0 for no end
	sampleRatio int64
	slots       []bool // by slot; nil selects all
	slotCount   int
}

func parseOptions(args [][]byte, cluster Slots) (options, error) {
	o := options{count: defaultCount, sampleRatio: 1}
	args, err := o.parseMetrics(args)
	for ; err == nil && len(args) >= 2; args = args[2:] {
		switch name, value := args[0], args[1]; {
		case command.Is(name, "count"):
			o.count, err = positive(value, maxCount, errCount)
		case command.Is(name, "duration"):
			o.durationSec, err = positive(value, maxDurationSec, errDuration)
		case command.Is(name, "sample"):
			o.sampleRatio, err = positive(value, math.MaxInt32, errSample)
		case command.Is(name, "slots"):
			err = o.parseSlots(value, args[2:], cluster)
			args = args[o.slotCount:]
		default:
			err = command.ErrSyntax
		}
	}
	if err == nil && len(args) > 0 {
		err = command.ErrSyntax
	}
	return o, err
}

// parseMetrics reads "METRICS count name...". Like Redis, it passes over an unknown name beside a known one.
func (o *options) parseMetrics(args [][]byte) (rest [][]byte, err error) {
	if len(args) < 2 || !command.Is(args[0], "metrics") {
		return nil, errNoMetrics
	}
	count, err := positive(args[1], 2, errMetricCount)
	if err != nil {
		return nil, err
	}
	names := args[2:]
	if int64(len(names)) < count {
		return nil, errTooFewMetrics
	}
	for _, name := range names[:count] {
		cpu, net := command.Is(name, "cpu"), command.Is(name, "net")
		if cpu && o.cpu {
			return nil, errCPUTwice
		} else if net && o.net {
			return nil, errNetTwice
		}
		o.cpu, o.net = o.cpu || cpu, o.net || net
	}
	if !o.cpu && !o.net {
		return nil, errUnknownMetrics
	}
	return names[count:], nil
}

// parseSlots reads what follows the word SLOTS.
func (o *options) parseSlots(count []byte, args [][]byte, cluster Slots) error {
	if cluster == nil {
		return errSlots
	} else if o.slots != nil {
		return errSlotsTwice
	}
	n, err := positive(count, hashslot.Count, errSlotCount)
	if err != nil {
		return err
	} else if n > int64(len(args)) {
		return errTooFewSlots
	}
	o.slots, o.slotCount = make([]bool, hashslot.Count), int(n)
	for _, arg := range args[:n] {
		switch slot, err := command.IntAtLeast(arg, 0, errSlot); {
		case err != nil || slot >= hashslot.Count:
			return errSlot
		case !cluster.Owns(int(slot)):
			return command.Error("ERR slot " + string(arg) + " not handled by this node")
		case o.slots[slot]:
			return errSlotTwice
		default:
			o.slots[slot] = true
		}
	}
	return nil
}

func positive(arg []byte, most int64, invalid error) (int64, error) {
	n, err := command.IntAtLeast(arg, 1, invalid)
	if err != nil || n > most {
		return 0, invalid
	}
	return n, nil
}
