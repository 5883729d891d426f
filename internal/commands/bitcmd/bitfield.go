package bitcmd

import (
	"bytes"

	"miniredis/internal/base/num"
	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
)

const (
	errFieldType    command.Error = "ERR Invalid bitfield type. Use something like i16 u8. Note that u64 is not supported but i64 is."
	errOverflowType command.Error = "ERR Invalid OVERFLOW type specified"
	errOnlyGet      command.Error = "ERR BITFIELD_RO only supports the GET subcommand"

	// maxKeptOps bounds the memory that one long BITFIELD leaves behind.
	maxKeptOps = 1024
)

type verb uint8

const (
	getField verb = iota
	setField
	addToField
)

// fieldOp is one GET, SET or INCRBY.
type fieldOp struct {
	field
	verb    verb
	policy  overflow
	operand int64
}

// bitfieldKeyUse is that of a write, unless all operations are seen to be reads.
func bitfieldKeyUse(args [][]byte) command.KeyUse {
	for ops := args[2:]; len(ops) > 0; {
		switch {
		case len(ops) > 2 && command.Is(ops[0], "get"):
			ops = ops[3:]
		case len(ops) > 1 && command.Is(ops[0], "overflow"):
			ops = ops[2:]
		default:
			return command.RW | command.Access | command.Update
		}
	}
	return command.RO | command.Access
}

func (f *family) bitfield(c *command.Call) error {
	ops, err := f.parseOps(c, c.Args[2:])
	if err != nil {
		return err
	}
	writtenBytes := 0
	for _, op := range ops {
		if op.verb != getField {
			writtenBytes = max(writtenBytes, op.endByte())
		}
	}
	key, lookUp := c.Args[1], (*store.DB).ReadString
	if writtenBytes > 0 {
		if c.Spec.Has(command.ReadOnly) {
			return errOnlyGet
		}
		lookUp = (*store.DB).EditString
	}
	value, err := lookUp(c.DB, key)
	if err != nil {
		return err
	}
	if err := c.DB.CheckGrowth(value, writtenBytes); err != nil {
		return err
	}
	grown, changes := writtenBytes > len(value), 0
	value = c.DB.PadString(key, value, writtenBytes)
	c.Reply.Array(len(ops))
	for _, op := range ops {
		if op.run(c, value, grown) {
			changes++
		}
	}
	if grown || changes > 0 { // a string grows even if every write then fails
		c.DB.ChangedMany(key, store.ClassString, "setbit", max(changes, 1))
	}
	return nil
}

// run does the operation and writes its element of the reply. Any write counts as a change if the string has grown.
func (op fieldOp) run(c *command.Call, value []byte, grown bool) (changed bool) {
	old := op.get(value)
	reply, stored, ok := old, old, true
	switch op.verb {
	case setField:
		stored, ok = op.assign(op.operand, op.policy)
	case addToField:
		stored, ok = op.add(old, op.operand, op.policy)
		reply = stored
	}
	if !ok {
		c.Reply.Null()
		return false
	}
	if stored != old {
		op.flip(value, old^stored)
	}
	c.Reply.Int(reply)
	return stored != old || grown && op.verb != getField
}

func (f *family) parseOps(c *command.Call, args [][]byte) (ops []fieldOp, err error) {
	ops = f.ops[:0]
	for policy := wrap; len(args) > 0 && err == nil; {
		if command.Is(args[0], "overflow") && len(args) >= 2 {
			policy, err = parseOverflow(args[1])
			args = args[2:]
			continue
		}
		op := fieldOp{policy: policy}
		args, err = f.parseOp(c, &op, args)
		ops = append(ops, op)
	}
	if cap(ops) <= maxKeptOps {
		f.ops = ops
	}
	return ops, err
}

// parseOp fills in op from the first arguments, and returns the rest.
func (f *family) parseOp(c *command.Call, op *fieldOp, args [][]byte) (rest [][]byte, err error) {
	switch {
	case command.Is(args[0], "get") && len(args) >= 3:
		op.field, err = f.parseField(c, args[1], args[2])
		return args[3:], err
	case command.Is(args[0], "set") && len(args) >= 4:
		op.verb = setField
	case command.Is(args[0], "incrby") && len(args) >= 4:
		op.verb = addToField
	default:
		return nil, command.ErrSyntax
	}
	if op.field, err = f.parseField(c, args[1], args[2]); err == nil {
		op.operand, err = command.Int(args[3])
	}
	return args[4:], err
}

// parseField parses a type such as "i16", and an offset in bits or, after "#", in fields.
func (f *family) parseField(c *command.Call, typ, offset []byte) (field, error) {
	if len(typ) == 0 || typ[0] != 'i' && typ[0] != 'u' {
		return field{}, errFieldType
	}
	signed := typ[0] == 'i'
	width, ok := num.ParseInt(typ[1:])
	if !ok || width < 1 || width > 64 || width == 64 && !signed {
		return field{}, errFieldType
	}
	unitBits := 1
	if index, inFields := bytes.CutPrefix(offset, []byte("#")); inFields {
		offset, unitBits = index, int(width)
	}
	offsetBits, err := f.parseOffset(c, offset, unitBits)
	return field{offset: offsetBits, width: int(width), signed: signed}, err
}

func parseOverflow(arg []byte) (overflow, error) {
	switch {
	case command.Is(arg, "wrap"):
		return wrap, nil
	case command.Is(arg, "sat"):
		return saturate, nil
	case command.Is(arg, "fail"):
		return fail, nil
	}
	return 0, errOverflowType
}
