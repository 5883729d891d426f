// Package info assembles the text of INFO from fields that each part of the server contributes.
package info

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Section is a heading of INFO.
type Section string

// The sections.
const (
	Server       Section = "Server"
	Clients      Section = "Clients"
	Memory       Section = "Memory"
	Persistence  Section = "Persistence"
	Stats        Section = "Stats"
	Replication  Section = "Replication"
	CPU          Section = "CPU"
	Hotkeys      Section = "Hotkeys"
	Modules      Section = "Modules"
	CommandStats Section = "Commandstats"
	ErrorStats   Section = "Errorstats"
	LatencyStats Section = "Latencystats"
	Cluster      Section = "Cluster"
	Keyspace     Section = "Keyspace"
)

var order = []Section{Server, Clients, Memory, Persistence, Stats, Replication, CPU, Hotkeys, Modules, CommandStats, ErrorStats, LatencyStats, Cluster, Keyspace}

// Report is the set of contributors. The zero value has none.
type Report struct {
	fillers map[Section][]func(*Fields)
	resets  []func()
}

// Add has fill write its fields at the end of a section.
func (r *Report) Add(section Section, fill func(*Fields)) {
	if r.fillers == nil {
		r.fillers = map[Section][]func(*Fields){}
	}
	r.fillers[section] = append(r.fillers[section], fill)
}

// OnReset adds a function that clears a contributor's counters.
func (r *Report) OnReset(reset func()) { r.resets = append(r.resets, reset) }

// Reset clears all counters.
func (r *Report) Reset() {
	for _, reset := range r.resets {
		reset()
	}
}

// Text returns the sections that INFO's arguments name.
func (r *Report) Text(names [][]byte) []byte {
	var f Fields
	for _, section := range order {
		if !section.selectedBy(names) {
			continue
		}
		if len(f.text) > 0 {
			f.text = append(f.text, "\r\n"...)
		}
		f.text = append(f.text, "# "+section+"\r\n"...)
		for _, fill := range r.fillers[section] {
			fill(&f)
		}
	}
	return f.text
}

func (s Section) selectedBy(names [][]byte) bool {
	byDefault := s != CommandStats && s != LatencyStats
	return len(names) == 0 && byDefault || slices.ContainsFunc(names, func(arg []byte) bool {
		name := strings.ToLower(string(arg))
		return name == strings.ToLower(string(s)) || name == "all" || name == "everything" || name == "default" && byDefault
	})
}

// Fields is the text being written.
type Fields struct{ text []byte }

var (
	cleanName  = strings.NewReplacer("\r", "_", "\n", "_", ":", "_", "#", "_")
	cleanValue = strings.NewReplacer("\r", " ", "\n", " ")
)

// Text writes a field. Neither name nor value can break out of its line.
func (f *Fields) Text(name, value string) {
	f.text = append(f.text, cleanName.Replace(name)+":"+cleanValue.Replace(value)+"\r\n"...)
}

// Int writes an integer field.
func (f *Fields) Int(name string, value int64) { f.Text(name, strconv.FormatInt(value, 10)) }

// Decimal writes a number with two decimals.
func (f *Fields) Decimal(name string, value float64) {
	f.Text(name, strconv.FormatFloat(value, 'f', 2, 64))
}

// Flag writes 1 or 0.
func (f *Fields) Flag(name string, value bool) {
	if value {
		f.Text(name, "1")
	} else {
		f.Text(name, "0")
	}
}

// Bytes writes a size, and again as name_human with a unit.
func (f *Fields) Bytes(name string, bytes int64) {
	f.Int(name, bytes)
	human, size := fmt.Sprintf("%dB", bytes), float64(bytes)
	for _, unit := range "KMGT" {
		size /= 1024
		if size >= 1 {
			human = fmt.Sprintf("%.2f%c", size, unit)
		}
	}
	f.Text(name+"_human", human)
}
