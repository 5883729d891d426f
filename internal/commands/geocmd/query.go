package geocmd

import (
	"miniredis/internal/base/num"
	"miniredis/internal/core/command"
	"miniredis/internal/data/geo"
	"miniredis/internal/data/types/zset"
)

const (
	errNoMember       command.Error = "ERR could not decode requested zset member"
	errRadius         command.Error = "ERR need numeric radius"
	errWidth          command.Error = "ERR need numeric width"
	errHeight         command.Error = "ERR need numeric height"
	errNegativeRadius command.Error = "ERR radius cannot be negative"
	errNegativeBox    command.Error = "ERR height or width cannot be negative"
	errCount          command.Error = "ERR COUNT must be > 0"
	errAnyAlone       command.Error = "ERR the ANY argument requires COUNT argument"
	errVertexCount    command.Error = "ERR invalid number of vertices"
	errFewVertices    command.Error = "ERR GEOSEARCH BYPOLYGON must have at least 3 vertices"
	errManyVertices   command.Error = "ERR GEOSEARCH BYPOLYGON can have at most 65536 vertices"

	// maxVertices bounds the work for each member near a polygon.
	maxVertices = 1 << 16

	notWithDetails = " is not compatible with WITHDIST, WITHHASH and WITHCOORD options"
)

// Where the options start in the commands that give their circle by position.
const (
	afterMember = 5
	afterPoint  = 6
)

// form is how one of the searching commands lays out its arguments.
type form struct {
	source, options int // positions
	stores          bool
}

// byOptions reports whether options give the area, as in GEOSEARCH.
func (f form) byOptions() bool { return f.options < afterMember }

// query is one search.
type query struct {
	form
	set zset.View

	area                          geo.Area
	polygon                       geo.Polygon // if not empty, the area is only its center
	unitMeters                    float64
	fromMember, fromPoint, shaped bool

	order int   // 1 for the nearest first, -1 for the farthest, 0 for as found
	count int64 // 0 for all
	any   bool

	withDistance, withHash, withPoint bool

	destination    []byte
	hasDestination bool
	storesDistance bool
}

func (q *query) parse(args [][]byte) (err error) {
	switch {
	case q.options == afterPoint:
		if q.area.Center, err = parsePoint(args[2:]); err == nil {
			err = q.parseRadius(args[4:])
		}
	case q.options == afterMember && q.set.Len() > 0:
		if err = q.centerOn(args[2]); err == nil {
			err = q.parseRadius(args[3:])
		}
	case q.byOptions() && q.stores:
		q.destination, q.hasDestination = args[1], true
	}
	for rest := args[q.options:]; len(rest) > 0 && err == nil; {
		var taken int
		taken, err = q.parseOption(rest[0], rest[1:])
		rest = rest[1+taken:]
	}
	if err != nil {
		return err
	}
	return q.checkCombination(args[0])
}

// parseOption returns how many of the arguments after the option belong to it.
func (q *query) parseOption(option []byte, rest [][]byte) (taken int, err error) {
	switch {
	case command.Is(option, "withdist"):
		q.withDistance = true
	case command.Is(option, "withhash"):
		q.withHash = true
	case command.Is(option, "withcoord"):
		q.withPoint = true
	case command.Is(option, "any"):
		q.any = true
	case command.Is(option, "asc"):
		q.order = 1
	case command.Is(option, "desc"):
		q.order = -1
	case command.Is(option, "count") && len(rest) > 0:
		if q.count, err = command.Int(rest[0]); err == nil && q.count <= 0 {
			err = errCount
		}
		return 1, err
	case q.byOptions():
		return q.parseSearchOption(option, rest)
	case q.stores && len(rest) > 0 && (command.Is(option, "store") || command.Is(option, "storedist")):
		q.destination, q.hasDestination, q.storesDistance = rest[0], true, command.Is(option, "storedist")
		return 1, nil
	default:
		return 0, command.ErrSyntax
	}
	return 0, nil
}

// parseSearchOption is parseOption for what only GEOSEARCH and GEOSEARCHSTORE have.
func (q *query) parseSearchOption(option []byte, rest [][]byte) (taken int, err error) {
	switch {
	case command.Is(option, "storedist") && q.stores:
		q.storesDistance = true
		return 0, nil
	case command.Is(option, "bypolygon") && len(rest) >= 2 && !q.fromMember && !q.fromPoint && !q.shaped:
		return q.parsePolygon(rest)
	case len(q.polygon) > 0:
		return 0, command.ErrSyntax
	case command.Is(option, "frommember") && len(rest) >= 1 && !q.fromPoint:
		q.fromMember = true
		return 1, q.centerOn(rest[0])
	case command.Is(option, "fromlonlat") && len(rest) >= 2 && !q.fromMember:
		q.fromPoint = true
		q.area.Center, err = parsePoint(rest)
		return 2, err
	case command.Is(option, "byradius") && len(rest) >= 2 && !q.area.Box:
		return 2, q.parseRadius(rest)
	case command.Is(option, "bybox") && len(rest) >= 3 && (q.area.Box || !q.shaped):
		return 3, q.parseBox(rest)
	}
	return 0, command.ErrSyntax
}

// centerOn lets any member pass if the key is missing, since nothing is found then.
func (q *query) centerOn(member []byte) error {
	score, found := q.set.Score(member)
	if !found && q.set.Len() > 0 {
		return errNoMember
	}
	q.area.Center = geo.At(score)
	return nil
}

func (q *query) parseRadius(args [][]byte) error {
	switch radius, ok := num.ParseFloat(args[0]); {
	case !ok:
		return errRadius
	case radius < 0:
		return errNegativeRadius
	default:
		return q.setSize(radius, radius, args[1])
	}
}

func (q *query) parseBox(args [][]byte) error {
	width, widthOK := num.ParseFloat(args[0])
	height, heightOK := num.ParseFloat(args[1])
	switch {
	case !widthOK:
		return errWidth
	case !heightOK:
		return errHeight
	case width < 0 || height < 0:
		return errNegativeBox
	}
	q.area.Box = true
	return q.setSize(width/2, height/2, args[2])
}

func (q *query) parsePolygon(args [][]byte) (taken int, err error) {
	count, ok := num.ParseInt(args[0])
	switch {
	case !ok || count != int64(int32(count)):
		return 0, errVertexCount
	case count < 3 || 2*count >= int64(len(args)):
		return 0, errFewVertices
	case count > maxVertices:
		return 0, errManyVertices
	}
	q.polygon = q.polygon[:0]
	for i := range count {
		vertex, err := parsePoint(args[1+2*i:])
		if err != nil {
			return 0, err
		}
		q.polygon = append(q.polygon, vertex)
	}
	q.area.Center, q.unitMeters = q.polygon.Center(), 1
	return 1 + 2*int(count), nil
}

func (q *query) setSize(halfWidth, halfHeight float64, unit []byte) (err error) {
	q.unitMeters, err = parseUnit(unit)
	q.area.HalfWidth, q.area.HalfHeight, q.shaped = halfWidth*q.unitMeters, halfHeight*q.unitMeters, true
	return err
}

func (q *query) checkCombination(name []byte) error {
	switch {
	case q.hasDestination && q.details() > 0 && q.byOptions():
		return command.Error("ERR GEOSEARCHSTORE" + notWithDetails)
	case q.hasDestination && q.details() > 0:
		return command.Error("ERR STORE option in GEORADIUS" + notWithDetails)
	case q.byOptions() && len(q.polygon) == 0 && !q.fromMember && !q.fromPoint:
		return command.Error("ERR exactly one of FROMMEMBER or FROMLONLAT can be specified for " + string(name))
	case q.byOptions() && len(q.polygon) == 0 && !q.shaped:
		return command.Error("ERR exactly one of BYRADIUS and BYBOX can be specified for " + string(name))
	case q.any && q.count == 0:
		return errAnyAlone
	}
	return nil
}

// details counts what the reply gives beside each member's name.
func (q *query) details() (n int) {
	for _, wanted := range [...]bool{q.withDistance, q.withHash, q.withPoint} {
		if wanted {
			n++
		}
	}
	return n
}
