package code

// Describe says where the value came from that instruction pc reads in a register. The kind is
// "local", "global", "field", "upvalue" or "method", or empty if the value has no name.
func (p *Proto) Describe(pc, register int) (kind, name string) { return "", "" }

// Bytes returns about how much memory the function takes, with those inside it.
func (p *Proto) Bytes() int { return 0 }
