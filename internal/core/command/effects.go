package command

// Effects are the commands that stand for a call in the log and on replicas.
// A call that changed something and propagated nothing stands for itself.
type Effects = Sequence

// Propagate begins a command that has the effect of this call whenever and
// wherever it is replayed. A handler needs it if its effect depends on the
// clock, on chance, on the order of a table or on floating-point text.
func (c *Call) Propagate(name string) *Effects {
	e := c.Effects
	if e != nil {
		e.commands = append(e.commands, len(e.argEnds))
	}
	return e.Word(name)
}
