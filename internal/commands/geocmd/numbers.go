package geocmd

import (
	"fmt"
	"strings"

	"miniredis/internal/core/command"
	"miniredis/internal/data/geo"
	"miniredis/proto"
)

const errUnit command.Error = "ERR unsupported unit provided. please use M, KM, FT, MI"

// infinityAsInC respells what fmt makes of an infinite number.
var infinityAsInC = strings.NewReplacer("+Inf", "inf", "-Inf", "-inf")

// parsePoint takes a longitude and a latitude.
func parsePoint(args [][]byte) (p geo.Point, err error) {
	if p.Longitude, err = command.Float(args[0]); err != nil {
		return p, err
	}
	if p.Latitude, err = command.Float(args[1]); err != nil || p.Valid() {
		return p, err
	}
	return p, command.Error(infinityAsInC.Replace(fmt.Sprintf("ERR invalid longitude,latitude pair %f,%f", p.Longitude, p.Latitude)))
}

func parseUnit(arg []byte) (meters float64, err error) {
	switch {
	case command.Is(arg, "m"):
		return 1, nil
	case command.Is(arg, "km"):
		return 1000, nil
	case command.Is(arg, "ft"):
		return 0.3048, nil
	case command.Is(arg, "mi"):
		return 1609.34, nil
	}
	return 0, errUnit
}

// writeDistance writes a string in either protocol.
func (f *family) writeDistance(w *proto.Writer, distance float64) {
	w.Bulk(appendDistance(f.text[:0], distance))
}

func (f *family) writePoint(w *proto.Writer, p geo.Point) {
	w.Array(2)
	w.Double(p.Longitude)
	w.Double(p.Latitude)
}
