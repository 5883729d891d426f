package main

import (
	_ "embed"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

// commandTable explains its own format.
//
//go:embed commands.txt
var commandTable string

// effect is what a request does to its data set.
type effect string

const (
	reads      effect = "read"
	overwrites effect = "write"
	usesMember effect = "member"
	usesFour   effect = "four"
	usesKey    effect = "key"
)

// dataSet is the keys that a workload finds, in one of their sizes.
type dataSet struct {
	name, size    string
	keys, members int
	fills         []fill
	copies        bool
}

// fill is a command that builds a data set.
type fill struct {
	template
	perMember bool
}

// workload is a row of the table on one size of its data set.
type workload struct {
	template
	data   *dataSet
	effect effect
	text   string

	zero, quiet, varies, valkeyOnly, redisOnly bool
}

func (w *workload) String() string {
	command := strings.NewReplacer("{", "", "}", "").Replace(w.text)
	return fmt.Sprintf("%s (%s, %s)", command, w.data.name, w.data.size)
}

// span is the number of adjacent members that belong to a request.
func (w *workload) span() int {
	if w.effect == usesFour {
		return 4
	}
	return 1
}

// capacity is the number of requests that find work to do in a fresh data set.
func (w *workload) capacity() int {
	switch w.effect {
	case usesKey:
		return w.data.keys
	case usesMember, usesFour:
		return w.data.keys * (w.data.members / w.span() / 2)
	}
	return math.MaxInt
}

// parseWorkloads returns the workloads of a table, with those of one data set together.
func parseWorkloads(table string) ([]*workload, error) {
	var all []*workload
	var sizes, sets []*dataSet
	for i, line := range strings.Split(table, "\n") {
		word, rest, _ := strings.Cut(line, " ")
		var err error
		switch word {
		case "", "#":
		case "data":
			sizes, err = parseDataSet(rest)
			sets = append(sets, sizes...)
		case "fill", "each":
			f := fill{perMember: word == "each"}
			f.template, err = parseTemplate(rest)
			for _, d := range sizes {
				d.fills = append(d.fills, f)
			}
		case "copies":
			for _, d := range sizes {
				d.copies = true
			}
		default:
			var w workload
			w, err = parseRow(effect(word), rest)
			for _, d := range sizes {
				sized := w
				sized.data = d
				all = append(all, &sized)
			}
		}
		if err != nil {
			return nil, fmt.Errorf("commands.txt:%d: %w", i+1, err)
		}
	}
	slices.SortStableFunc(all, func(a, b *workload) int { return slices.Index(sets, a.data) - slices.Index(sets, b.data) })
	return all, nil
}

func parseDataSet(line string) ([]*dataSet, error) {
	words := strings.Fields(line)
	if len(words) < 2 {
		return nil, errors.New("a data set needs a name and a size")
	}
	var sizes []*dataSet
	for _, word := range words[1:] {
		size, counts, _ := strings.Cut(word, "=")
		d := &dataSet{name: words[0], size: size}
		if _, err := fmt.Sscanf(counts, "%dx%d", &d.keys, &d.members); err != nil || d.keys < 2 || d.keys%2 != 0 || d.members < 1 || d.members > maxMembers {
			return nil, fmt.Errorf("%q is not SIZE=KEYSxMEMBERS, with an even number of keys and 1 to %d members", word, maxMembers)
		}
		sizes = append(sizes, d)
	}
	return sizes, nil
}

func parseRow(e effect, line string) (w workload, err error) {
	if !slices.Contains([]effect{reads, overwrites, usesMember, usesFour, usesKey}, e) {
		return w, fmt.Errorf("no line begins with %q", e)
	}
	command, exceptions, _ := strings.Cut(line, "#")
	w.effect, w.text = e, strings.TrimSpace(command)
	known := map[string]*bool{"zero": &w.zero, "quiet": &w.quiet, "varies": &w.varies, "valkey": &w.valkeyOnly, "redis": &w.redisOnly}
	for _, name := range strings.Fields(exceptions) {
		if known[name] == nil {
			return w, fmt.Errorf("unknown exception %q", name)
		}
		*known[name] = true
	}
	w.template, err = parseTemplate(command)
	return w, err
}
