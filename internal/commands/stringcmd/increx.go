package stringcmd

import (
	"math"
	"strconv"

	"miniredis/internal/base/num"
	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/kv"
)

const (
	errInfiniteAmount command.Error = "ERR BYFLOAT increment cannot be Infinity"
	errInfiniteValue  command.Error = "ERR value cannot be Infinity"
	errBounds         command.Error = "ERR LBOUND can't be greater than UBOUND"
	errENX            command.Error = "ERR ENX flag requires an expiration"
	errAppliedInt     command.Error = "ERR applied increment would overflow"
	errAppliedFloat   command.Error = "ERR applied increment would be Infinity"
)

// increment is one call of INCREX. A long double holds every int64, so it serves both kinds of number.
type increment struct {
	amount, least, most num.LongDouble
	float, saturate     bool
	ttl                 expiry
	keepsTTL            bool // ENX: a deadline that the key has stays
}

func (f *family) increx(c *command.Call) error {
	var in increment
	if err := in.parse(c.Args[2:]); err != nil {
		return err
	}
	deadlineMs, err := in.ttl.deadlineMs(c)
	if err != nil {
		return err
	}
	e, found, err := c.DB.Edit(c.Args[1], store.String)
	if err != nil {
		return err
	}
	oldText, hasTTL := zero, false
	if found {
		oldText, hasTTL = e.Value(), e.DeadlineMs() != kv.NoDeadline
	}
	old, err := in.parseNumber(oldText, "value")
	if err != nil {
		return err
	}
	sum, applied, accepted, err := in.addTo(old)
	if err != nil {
		return err
	}
	if in.ttl.kind == unstated || in.keepsTTL && hasTTL || in.ttl.kind == persist && !hasTTL {
		deadlineMs = kv.KeepDeadline
	}
	c.Reply.Array(2)
	text := f.replyNumber(c, sum, in.float)
	switch {
	case !accepted:
	case deadlineMs <= kv.NoDeadline || !c.DB.Store().Expired(deadlineMs):
		in.store(c, text, deadlineMs)
	case found:
		c.DeleteKey(c.Args[1])
	}
	f.replyNumber(c, applied, in.float)
	return nil
}

// addTo returns the new value and how far it is from the old, which stays if the sum is not accepted.
func (in *increment) addTo(old num.LongDouble) (sum, applied num.LongDouble, accepted bool, err error) {
	if old.IsInf() {
		return sum, applied, false, errInfiniteValue
	}
	sum = old.Add(in.amount)
	above, below := sum.Cmp(in.most) > 0, sum.Cmp(in.least) < 0
	switch {
	case (above || below || sum.IsInf()) && !in.saturate:
		return old, applied, false, nil
	case above:
		sum = in.most
	case below:
		sum = in.least
	}
	applied = sum.Sub(old)
	if applied.IsInf() {
		err = errAppliedFloat
	} else if _, fits := applied.Int(); !in.float && !fits {
		err = errAppliedInt
	}
	return sum, applied, true, err
}

func (in *increment) store(c *command.Call, text []byte, deadlineMs int64) {
	key, event := c.Args[1], "incrby"
	if in.float {
		event = "incrbyfloat"
	}
	c.DB.Set(key, store.String, text, deadlineMs)
	c.DB.Changed(key, store.ClassString, event)
	if deadlineMs == kv.NoDeadline {
		c.DB.AlsoChanged(key, store.ClassGeneric, "persist")
	} else if deadlineMs != kv.KeepDeadline {
		c.DB.AlsoChanged(key, store.ClassGeneric, "expire")
	}
	propagateDeadline(c.Propagate("SET").Arg(key, text), deadlineMs)
}

// replyNumber returns the number's text, which lasts until the next call.
func (f *family) replyNumber(c *command.Call, x num.LongDouble, float bool) []byte {
	if !float {
		n, _ := x.Int()
		c.Reply.Int(n)
		f.text = strconv.AppendInt(f.text[:0], n, 10)
		return f.text
	}
	// Writer.Double would lose the digits that only a long double has.
	f.text = append(x.Append(append(f.text[:0], ',')), "\r\n"...)
	text := f.text[1 : len(f.text)-2]
	if c.Reply.Version() == 3 {
		c.Reply.Raw(f.text)
	} else {
		c.Reply.Bulk(text)
	}
	return text
}

// boundTexts are LBOUND and UBOUND, which can be read only once the kind of number is known.
type boundTexts struct {
	least, most       []byte
	hasLeast, hasMost bool
}

func (in *increment) parse(options [][]byte) (err error) {
	var bounds boundTexts
	hasAmount := false
	in.amount = num.LongDoubleOf(1)
	for len(options) > 0 && err == nil {
		switch option, rest := options[0], options[1:]; {
		case len(rest) > 0 && !hasAmount && (command.Is(option, "byint") || command.Is(option, "byfloat")):
			hasAmount, in.float, options = true, command.Is(option, "byfloat"), rest[1:]
			in.amount, err = in.parseNumber(rest[0], "Increment")
			if in.amount.IsInf() {
				err = errInfiniteAmount
			}
		case len(rest) > 0 && !bounds.hasLeast && command.Is(option, "lbound"):
			bounds.least, bounds.hasLeast, options = rest[0], true, rest[1:]
		case len(rest) > 0 && !bounds.hasMost && command.Is(option, "ubound"):
			bounds.most, bounds.hasMost, options = rest[0], true, rest[1:]
		case !in.saturate && command.Is(option, "saturate"):
			in.saturate, options = true, rest
		case !in.keepsTTL && in.ttl.kind != persist && command.Is(option, "enx"):
			in.keepsTTL, options = true, rest
		case in.ttl.kind != unstated || in.keepsTTL && command.Is(option, "persist"):
			err = command.ErrSyntax
		default:
			options, err = in.ttl.parseOption(options, "persist", persist)
		}
	}
	if err == nil {
		err = in.parseBounds(&bounds)
	}
	if err == nil && in.keepsTTL && in.ttl.kind == unstated {
		err = errENX
	}
	return err
}

func (in *increment) parseBounds(bounds *boundTexts) (err error) {
	in.least, in.most = num.LongDoubleOf(math.MinInt64), num.LongDoubleOf(math.MaxInt64)
	if in.float {
		in.least, in.most = num.LongDoubleRange()
	}
	if bounds.hasLeast {
		in.least, err = in.parseNumber(bounds.least, "LBOUND")
	}
	if bounds.hasMost && err == nil {
		in.most, err = in.parseNumber(bounds.most, "UBOUND")
	}
	if err == nil && in.least.Cmp(in.most) > 0 {
		err = errBounds
	}
	return err
}

func (in *increment) parseNumber(text []byte, name string) (num.LongDouble, error) {
	if in.float {
		x, ok := num.ParseLongDouble(text)
		if !ok {
			return x, command.Error("ERR " + name + " is not a valid float")
		}
		return x, nil
	}
	n, ok := num.ParseInt(text)
	if !ok {
		return num.LongDouble{}, command.Error("ERR " + name + " is not an integer or out of range")
	}
	return num.LongDoubleOf(n), nil
}
