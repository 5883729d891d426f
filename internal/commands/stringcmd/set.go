package stringcmd

import (
	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/kv"
)

// setOptions describe any variant of SET.
type setOptions struct {
	condition condition
	expected  []byte
	replyOld  bool
	ttl       expiry
}

func set(c *command.Call) error {
	if len(c.Args) == 3 {
		put(c.DB, c.Args[1], c.Args[2], kv.NoDeadline)
		c.Reply.OK()
		return nil
	}
	var o setOptions
	if err := o.parse(c.Args[3:]); err != nil {
		return err
	}
	return setAndReply(c, c.Args[2], &o)
}

// setKeyUse takes any word for an option, as Redis does, and so can only err towards more use.
func setKeyUse(args [][]byte) command.KeyUse {
	use := command.OW | command.Update
	for _, option := range args[3:] {
		switch {
		case command.Is(option, "get"):
			return updates
		case comparison(option).compares():
			use = command.RW | command.Update
		}
	}
	return use
}

func setex(c *command.Call) error {
	return setAndReply(c, c.Args[3], &setOptions{ttl: expiry{inSeconds, c.Args[2]}})
}

func psetex(c *command.Call) error {
	return setAndReply(c, c.Args[3], &setOptions{ttl: expiry{inMilliseconds, c.Args[2]}})
}

func getset(c *command.Call) error { return setAndReply(c, c.Args[2], &setOptions{replyOld: true}) }

func setnx(c *command.Call) error {
	stored, err := setWith(c, c.Args[2], &setOptions{condition: ifAbsent})
	if err == nil {
		c.ReplyFlag(stored)
	}
	return err
}

func (o *setOptions) parse(options [][]byte) (err error) {
	for len(options) > 0 && err == nil {
		switch option, rest := options[0], options[1:]; {
		case command.Is(option, "nx") && (o.condition == always || o.condition == ifAbsent):
			o.condition, options = ifAbsent, rest
		case command.Is(option, "xx") && (o.condition == always || o.condition == ifPresent):
			o.condition, options = ifPresent, rest
		case len(rest) > 0 && comparison(option).compares() && (o.condition == always || o.condition == comparison(option)):
			o.condition, o.expected, options = comparison(option), rest[0], rest[1:]
		case command.Is(option, "get"):
			o.replyOld, options = true, rest
		default:
			options, err = o.ttl.parseOption(options, "keepttl", keepTTL)
		}
	}
	return err
}

func setAndReply(c *command.Call, value []byte, o *setOptions) error {
	stored, err := setWith(c, value, o)
	switch {
	case err != nil || o.replyOld:
	case stored:
		c.Reply.OK()
	default:
		c.Reply.Null()
	}
	return err
}

// setWith is the routine behind every variant. It replies only if the old value is asked for.
func setWith(c *command.Call, value []byte, o *setOptions) (stored bool, err error) {
	key := c.Args[1]
	deadlineMs, err := o.ttl.deadlineMs(c)
	if err != nil {
		return false, err
	}
	old, found, err := o.lookUp(c.DB, key)
	if found {
		err = o.condition.checkOperand(o.expected)
	}
	if err != nil {
		return false, err
	}
	if o.replyOld {
		replyValue(c, old, found)
	}
	if !o.condition.holds(old, found, o.expected) {
		return false, nil
	}
	put(c.DB, key, value, deadlineMs)
	propagateDeadline(c.Propagate("SET").Arg(key).Borrow(value), deadlineMs)
	if deadlineMs > kv.NoDeadline {
		c.DB.AlsoChanged(key, store.ClassGeneric, "expire")
	}
	return true, nil
}

// lookUp finds the old value, if the options have a use for it.
func (o *setOptions) lookUp(db *store.DB, key []byte) (old kv.Entry, found bool, err error) {
	switch {
	case o.replyOld:
		return db.Read(key, store.String)
	case o.condition.compares():
		return db.Edit(key, store.String)
	case o.condition != always:
		old, found = db.Peek(key)
	}
	return old, found, nil
}

func put(db *store.DB, key, value []byte, deadlineMs int64) {
	db.Overwrite(key, store.String)
	db.Set(key, store.String, value, deadlineMs)
	db.Changed(key, store.ClassString, "set")
}

func mset(c *command.Call) error {
	if len(c.Args)%2 == 0 {
		return c.Spec.WrongArity()
	}
	putPairs(c.DB, c.Args[1:])
	c.Reply.OK()
	return nil
}

func msetnx(c *command.Call) error {
	if len(c.Args)%2 == 0 {
		return c.Spec.WrongArity()
	}
	for i := 1; i < len(c.Args); i += 2 {
		if _, found := c.DB.Peek(c.Args[i]); found {
			c.Reply.Int(0)
			return nil
		}
	}
	putPairs(c.DB, c.Args[1:])
	c.Reply.Int(1)
	return nil
}

func putPairs(db *store.DB, pairs [][]byte) {
	for ; len(pairs) >= 2; pairs = pairs[2:] {
		put(db, pairs[0], pairs[1], kv.NoDeadline)
	}
}
