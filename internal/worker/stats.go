package worker

import (
	"crypto/subtle"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/phasemill/phasemill/internal/queue"
)

// ending is what became of a delivery, in the words of the log and the metrics.
type ending string

const (
	done       ending = "done"
	failed     ending = "failed"
	postponed  ending = "postponed"   // after a fault that may pass
	handedBack ending = "handed_back" // because the worker is stopping
	dropped    ending = "dropped"     // because it was no longer wanted
)

// totals count from the worker's start.
type totals struct {
	at           time.Time
	jobs         int
	audioSeconds float64
	bytes        int64
}

// stats is safe for concurrent use.
type stats struct {
	mu      sync.Mutex
	running map[*task]queue.Activity
	endings map[ending]int
	total   totals
	history []totals // one for each pulse of the last minute
}

func (s *stats) show(t *task, a queue.Activity) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.running[t] = a
}

func (s *stats) busy() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.running)
}

func (s *stats) end(t *task, how ending) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.running, t)
	if s.endings[how]++; how != done {
		return
	}
	s.total.jobs++
	for _, result := range t.outcome.Results {
		s.total.audioSeconds += result.Seconds
		s.total.bytes += result.Bytes
		for _, f := range result.Companions {
			s.total.bytes += f.Bytes
		}
	}
}

func (w *Worker) pulse(now time.Time) queue.Pulse {
	s := &w.stats
	s.mu.Lock()
	defer s.mu.Unlock()
	p := queue.Pulse{
		Name: w.Name, Roots: w.Roots.Names(), Devices: w.devices(), Slots: len(w.slots),
		Done: s.endings[done], Failed: s.endings[failed], Running: slices.AppendSeq([]queue.Activity{}, maps.Values(s.running)),
	}
	s.total.at = now
	s.history = slices.DeleteFunc(append(s.history, s.total), func(t totals) bool { return now.Sub(t.at) > time.Minute })
	if then := s.history[0]; now.After(then.at) {
		seconds := now.Sub(then.at).Seconds()
		p.JobsPerSecond = float64(s.total.jobs-then.jobs) / seconds
		p.RealTime = (s.total.audioSeconds - then.audioSeconds) / seconds
	}
	return p
}

// Metrics returns a handler of Prometheus's text format. Unless token is empty,
// a request must bear it.
func (w *Worker) Metrics(token string) http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /metrics", func(out http.ResponseWriter, r *http.Request) {
		if token != "" && subtle.ConstantTimeCompare([]byte(r.Header.Get("Authorization")), []byte("Bearer "+token)) != 1 {
			http.Error(out, "give the worker's PHASEMILL_METRICS_TOKEN as a bearer token", http.StatusUnauthorized)
			return
		}
		out.Header().Set("Content-Type", "text/plain; version=0.0.4")
		_, _ = out.Write(w.metrics()) // a scraper that has gone needs no answer
	})
	return mux
}

func (w *Worker) metrics() []byte {
	s := &w.stats
	s.mu.Lock()
	defer s.mu.Unlock()
	var text []byte
	describe := func(name, kind, help string) {
		text = fmt.Appendf(text, "# HELP phasemill_%s %s\n# TYPE phasemill_%[1]s %[3]s\n", name, help, kind)
	}
	describe("jobs_total", "counter", "Deliveries of jobs, by how they ended.")
	for _, how := range []ending{done, failed, postponed, handedBack, dropped} {
		text = fmt.Appendf(text, "phasemill_jobs_total{ending=%q} %d\n", how, s.endings[how])
	}
	for _, m := range []struct {
		name, kind, help string
		value            float64
	}{
		{"audio_seconds_total", "counter", "Length of the outputs that were made.", s.total.audioSeconds},
		{"written_bytes_total", "counter", "Size of the outputs that were made.", float64(s.total.bytes)},
		{"slots", "gauge", "Jobs that the worker can do at once.", float64(len(w.slots))},
		{"slots_busy", "gauge", "Jobs that the worker is doing.", float64(len(s.running))},
	} {
		describe(m.name, m.kind, m.help)
		text = fmt.Appendf(text, "phasemill_%s %g\n", m.name, m.value)
	}
	return text
}
