package script

import (
	"miniredis/internal/base/hashslot"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
)

const (
	errNoCluster command.Error = "ERR Can not run script on cluster, 'no-cluster' flag is set."
	errCrossSlot command.Error = "ERR Script attempted to access keys that do not hash to the same slot"
)

// route refuses a call whose keys this node does not serve. It keeps a script with flags to one slot,
// unless they allow more: that of the keys that it declares, or else of the first that it uses.
func (b *bridge) route() error {
	if err := b.check(dispatch.CheckRoute); err != nil {
		return err
	}
	r := &b.run
	if r.flags&(undeclared|allowCrossSlotKeys) != 0 || b.call.Client.IsReplay() {
		return nil
	}
	key, found := b.call.Spec.FirstKey(b.args)
	if !found {
		return nil
	}
	slot := hashslot.Of(key)
	if !r.hasSlot {
		r.slot, r.hasSlot = slot, true
		if declared, found := r.caller.Spec.FirstKey(r.caller.Args); found {
			r.slot = hashslot.Of(declared)
		}
	}
	if slot != r.slot {
		return errCrossSlot
	}
	return nil
}
