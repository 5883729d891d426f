package geocmd

import (
	"miniredis/internal/core/command"
	"miniredis/internal/data/geo"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/zset"
)

type addOptions struct{ nx, xx, ch bool }

// parse returns the places that follow the options.
func (o *addOptions) parse(args [][]byte) (places [][]byte) {
	for ; len(args) > 0; args = args[1:] {
		switch {
		case command.Is(args[0], "nx"):
			o.nx = true
		case command.Is(args[0], "xx"):
			o.xx = true
		case command.Is(args[0], "ch"):
			o.ch = true
		default:
			return args
		}
	}
	return nil
}

func (f *family) geoadd(c *command.Call) error {
	var o addOptions
	places := o.parse(c.Args[2:])
	if len(places) == 0 || len(places)%3 != 0 || o.nx && o.xx {
		return command.ErrSyntax
	}
	defer f.clearScratch()
	for ; len(places) > 0; places = places[3:] {
		p, err := parsePoint(places)
		if err != nil {
			return err
		}
		f.items = append(f.items, zset.Item{Member: places[2], Score: p.Score()})
	}
	z, err := zset.Edit(c.DB, c.Args[1], f.limits)
	if err != nil {
		return err
	}
	before, changed := z.Len(), 0
	for _, item := range f.items {
		z.Update(item.Member, func(old float64, found bool) (float64, bool) {
			write := found && !o.nx && old != item.Score || !found && !o.xx
			if write {
				changed++
			}
			return item.Score, write
		})
	}
	if changed > 0 {
		c.DB.ChangedMany(c.Args[1], store.ClassZSet, "zadd", changed)
	}
	if o.ch {
		c.Reply.Int(int64(changed))
	} else {
		c.Reply.Int(int64(z.Len() - before))
	}
	return nil
}

// describeMembers replies with an element for each member that the arguments name.
func describeMembers(c *command.Call, present func(geo.Point), missing func()) error {
	z, err := zset.Read(c.DB, c.Args[1])
	if err != nil {
		return err
	}
	c.Reply.Array(len(c.Args) - 2)
	for _, member := range c.Args[2:] {
		if score, found := z.Score(member); found {
			present(geo.At(score))
		} else {
			missing()
		}
	}
	return nil
}

func (f *family) geopos(c *command.Call) error {
	return describeMembers(c, func(p geo.Point) { f.writePoint(c.Reply, p) }, c.Reply.NullArray)
}

func (f *family) geohash(c *command.Call) error {
	return describeMembers(c, func(p geo.Point) { c.Reply.Bulk(p.AppendGeohash(f.text[:0])) }, c.Reply.Null)
}

func (f *family) geodist(c *command.Call) (err error) {
	unitMeters := 1.0
	if len(c.Args) > 5 {
		return command.ErrSyntax
	}
	if len(c.Args) == 5 {
		if unitMeters, err = parseUnit(c.Args[4]); err != nil {
			return err
		}
	}
	z, err := zset.Read(c.DB, c.Args[1])
	if err != nil {
		return err
	}
	from, foundFrom := z.Score(c.Args[2])
	to, foundTo := z.Score(c.Args[3])
	if foundFrom && foundTo {
		f.writeDistance(c.Reply, geo.Distance(geo.At(from), geo.At(to))/unitMeters)
	} else {
		c.Reply.Null()
	}
	return nil
}
