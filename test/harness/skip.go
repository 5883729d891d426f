package harness

import (
	"errors"
	"fmt"
	"os"
)

// NoteSkip records that the host cannot run a test, in the file that `make test` names in
// MINIREDIS_SKIPS and prints last. go test itself hides skips unless given -v.
func NoteSkip(test, reason string) error {
	line := fmt.Sprintf("SKIPPED %s: %s\n", test, reason)
	path := os.Getenv("MINIREDIS_SKIPS")
	if path == "" {
		_, err := fmt.Print(line)
		return err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o644)
	if err != nil {
		return err
	}
	_, err = file.WriteString(line)
	return errors.Join(err, file.Close())
}
