package client

// Traffic counts what a client has sent and been sent, apart from a stream of replication.
type Traffic struct {
	InputBytes, OutputBytes int64
	Requests                int64
	Visits                  int64 // turns in which its input was looked at
	Pipelines               int64 // those of them in which it held a request
}

func (t *Traffic) add(other Traffic) {
	t.InputBytes += other.InputBytes
	t.OutputBytes += other.OutputBytes
	t.Requests += other.Requests
	t.Visits += other.Visits
	t.Pipelines += other.Pipelines
}

// Traffic returns the sum over all clients that there have been.
func (r *Registry) Traffic() Traffic {
	total := r.departed
	for _, c := range r.byID {
		total.add(c.Traffic)
	}
	return total
}
