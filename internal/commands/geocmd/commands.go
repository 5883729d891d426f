// Package geocmd holds the GEO commands, which keep places in sorted sets.
package geocmd

import (
	"strings"

	"miniredis/internal/base/radix"
	"miniredis/internal/config"
	"miniredis/internal/core/command"
	"miniredis/internal/data/geo"
	"miniredis/internal/data/types/zset"
)

const (
	unitSyntax   = "<M | KM | FT | MI>"
	withSyntax   = " [WITHCOORD] [WITHDIST] [WITHHASH]"
	orderSyntax  = " [COUNT count [ANY]] [ASC | DESC]"
	storeSyntax  = " [STORE key | STOREDIST key]"
	aroundPoint  = "key longitude latitude radius " + unitSyntax + withSyntax + orderSyntax
	aroundMember = "key member radius " + unitSyntax + withSyntax + orderSyntax
	areaSyntax   = " [FROMMEMBER member | FROMLONLAT longitude latitude] <BYRADIUS radius " + unitSyntax + " | BYBOX width height " + unitSyntax +
		" | BYPOLYGON count longitude latitude [longitude latitude ...]>"
	writes        = command.Write | command.DenyOOM
	readsKey      = command.RO | command.Access
	overwritesKey = command.OW | command.Update
)

// family is what the handlers share. Its slices are scratch, and empty between calls.
type family struct {
	limits *config.Encoding

	matches []match
	items   []zset.Item
	keys    []radix.Key
	sorter  zset.Sorter
	text    [64]byte
	// vertices spares the usual polygon an allocation.
	vertices [64]geo.Point
}

// Commands declares the family.
func Commands(cfg *config.Config) []*command.Spec {
	f := &family{limits: &cfg.Encoding}
	source := command.Keys(command.Key(1, readsKey))
	return command.InGroup("geo", []*command.Spec{
		{Name: "geoadd", Arity: -5, Flags: writes, Since: "3.2.0", Run: f.geoadd, Keys: command.Keys(command.Key(1, command.RW|command.Update)),
			Syntax:  "key [NX | XX] [CH] longitude latitude member [longitude latitude member ...]",
			Summary: "Adds places to a sorted set, or moves them."},
		{Name: "geopos", Arity: -2, Flags: command.ReadOnly, Since: "3.2.0", Run: f.geopos, Keys: source,
			Syntax: "key [member [member ...]]", Summary: "Gives the longitude and latitude of members."},
		{Name: "geohash", Arity: -2, Flags: command.ReadOnly, Since: "3.2.0", Run: f.geohash, Keys: source,
			Syntax: "key [member [member ...]]", Summary: "Gives the standard geohash of members."},
		{Name: "geodist", Arity: -4, Flags: command.ReadOnly, Since: "3.2.0", Run: f.geodist, Keys: source,
			Syntax: "key member1 member2 [M | KM | FT | MI]", Summary: "Gives the distance between two members."},
		{Name: "geosearch", Arity: -7, Flags: command.ReadOnly, Since: "6.2.0", Run: f.search(form{source: 1, options: 2}), Keys: source,
			Syntax: "key" + areaSyntax + orderSyntax + withSyntax, Summary: "Finds the members in a circle, a box or a polygon."},
		{Name: "geosearchstore", Arity: -8, Flags: writes, Since: "6.2.0", Run: f.search(form{source: 2, options: 3, stores: true}),
			Keys:   command.Keys(command.Key(1, overwritesKey), command.Key(2, readsKey)),
			Syntax: "destination source" + areaSyntax + orderSyntax + " [STOREDIST]", Summary: "Stores the members in a circle, a box or a polygon, by place or by distance."},
		{Name: "georadius", Arity: -6, Flags: writes, Since: "3.2.0", Run: f.search(form{source: 1, options: afterPoint, stores: true}),
			Keys:   command.Keys(source[0], destination("STORE", afterPoint), destination("STOREDIST", afterPoint)),
			Syntax: aroundPoint + storeSyntax, Summary: "Finds or stores the members within a distance of a point."},
		{Name: "georadius_ro", Arity: -6, Flags: command.ReadOnly, Since: "3.2.10", Run: f.search(form{source: 1, options: afterPoint}), Keys: source,
			Syntax: aroundPoint, Summary: "Is GEORADIUS without STORE."},
		{Name: "georadiusbymember", Arity: -5, Flags: writes, Since: "3.2.0", Run: f.search(form{source: 1, options: afterMember, stores: true}),
			Keys:   command.Keys(source[0], destination("STORE", afterMember), destination("STOREDIST", afterMember)),
			Syntax: aroundMember + storeSyntax, Summary: "Finds or stores the members within a distance of a member."},
		{Name: "georadiusbymember_ro", Arity: -5, Flags: command.ReadOnly, Since: "3.2.10", Run: f.search(form{source: 1, options: afterMember}), Keys: source,
			Syntax: aroundMember, Summary: "Is GEORADIUSBYMEMBER without STORE."},
	})
}

// destination is the key after a keyword, if that is the last STORE or STOREDIST among the options from a position on.
func destination(keyword string, options int) command.KeySpec {
	word := strings.ToLower(keyword)
	spec := command.Key(options, overwritesKey)
	spec.Keyword, spec.Find = keyword, func(args [][]byte) (first, last int) {
		for i := options; i+1 < len(args); i++ {
			if command.Is(args[i], "store") || command.Is(args[i], "storedist") {
				i++
				first = i
			}
		}
		if first == 0 || !command.Is(args[first-1], word) {
			return 0, -1
		}
		return first, first
	}
	return spec
}

// clearScratch lets go of what points into the keyspace.
func (f *family) clearScratch() {
	command.Recycle(&f.matches)
	command.Recycle(&f.items)
	command.Recycle(&f.keys)
}
