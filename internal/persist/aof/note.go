package aof

import (
	"fmt"
	"strings"
)

// A note is an annotation, which other readers skip. It says something of the data as the log
// leaves it there, so it starts with the log's size: any write after it, or edit before it, voids it.
const notePrefix = "#AT:%d "

// Note appends a line of text, and makes it durable. The log must just have been synced.
func (l *Log) Note(text string) error {
	l.Append(fmt.Appendf(nil, notePrefix+"%s\r\n", l.sizeBytes, text))
	return l.Sync()
}

// FinalNote returns the text of the note with which a finished replay's log ends, or "".
func (r *Replay) FinalNote() string {
	_, sizeBytes := r.Progress()
	text, final := strings.CutPrefix(r.annotation, fmt.Sprintf(notePrefix, sizeBytes-int64(len(r.annotation))))
	if !final {
		return ""
	}
	return strings.TrimSpace(text)
}
