package harness

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Node is a server in cluster mode. After Kill, Restart brings it back with the same ports and directory.
type Node struct {
	*Server
	ID      string
	BusPort int
	// Options are read again by Restart, so a node can come back as another kind of server.
	Options Options

	earlierLogs string
}

// Restart kills the node if it still runs, starts it again and waits until it answers.
func (n *Node) Restart() error {
	n.Kill()
	n.earlierLogs += n.Log() + "---- restarted ----\n"
	return n.run()
}

func (n *Node) run() error {
	if err := n.spawn(n.Options); err != nil {
		return err
	}
	return n.Await("tcp", n.Addr)
}

// Must sends a command that has to succeed, on a connection of its own.
func (n *Node) Must(args ...string) (Reply, error) {
	client, err := Dial("tcp", n.Addr)
	if err != nil {
		return Reply{}, err
	}
	reply, err := client.Must(args...)
	if err != nil {
		err = fmt.Errorf("%s: %w", n.Addr, err)
	}
	return reply, errors.Join(err, client.Close())
}

// expectField fails unless the reply to INFO or CLUSTER INFO has a line, such as cluster_state:ok.
func (n *Node) expectField(line string, command ...string) error {
	reply, err := n.Must(command...)
	if err == nil && !slices.Contains(strings.Fields(reply.Text), line) {
		return fmt.Errorf("%s does not report %s", n.Addr, line)
	}
	return err
}

// Member is a line of CLUSTER NODES.
type Member struct {
	ID, Address string
	Flags       []string
	PrimaryID   string // "-" on a primary
	Epoch       string
	Connected   bool
	Slots       []string // such as 7, 0-5460 or [7->-ID]
}

// Is reports whether the member has a flag, such as master or fail.
func (m Member) Is(flag string) bool { return slices.Contains(m.Flags, flag) }

// Owns reports whether the member serves a slot.
func (m Member) Owns(slot int) bool {
	return slices.ContainsFunc(m.Slots, func(slots string) bool {
		from, to, isRange := strings.Cut(slots, "-")
		if !isRange {
			to = from
		}
		first, errFirst := strconv.Atoi(from)
		last, errLast := strconv.Atoi(to)
		return errFirst == nil && errLast == nil && first <= slot && slot <= last
	})
}

// View returns the members that the node knows, itself too, by ID.
func (n *Node) View() (map[string]Member, error) {
	reply, err := n.Must("CLUSTER", "NODES")
	if err != nil {
		return nil, err
	}
	view := map[string]Member{}
	for line := range strings.Lines(reply.Text) {
		fields := strings.Fields(line)
		if len(fields) < 8 {
			return nil, fmt.Errorf("CLUSTER NODES of %s has the short line %q", n.Addr, line)
		}
		view[fields[0]] = Member{
			ID: fields[0], Address: fields[1], Flags: strings.Split(fields[2], ","), PrimaryID: fields[3],
			Epoch: fields[6], Connected: fields[7] == "connected", Slots: fields[8:],
		}
	}
	return view, nil
}

// Describe returns the node's view and the end of its log, for a failure message.
func (n *Node) Describe() string {
	const logBytes = 6000
	view := "not running\n"
	if !n.Exited() {
		reply, err := n.Must("CLUSTER", "NODES")
		view = reply.Text
		if err != nil {
			view = err.Error() + "\n"
		}
	}
	log := n.earlierLogs + n.Log()
	return fmt.Sprintf("==== %s %s %s\n%s%s", n.Addr, n.ID, n.Options.Binary, view, log[max(0, len(log)-logBytes):])
}
