package scheduler

import (
	"time"

	"github.com/phasemill/phasemill"
)

// Status is what became of a Track.
type Status string

// These are all the values of a Status.
const (
	Done    Status = "done"
	Skipped Status = "skipped" // an earlier run made it, and nothing has changed
	Failed  Status = "failed"
	Planned Status = "planned" // a dry run would make it
)

// Track is the record of one output of one input.
type Track struct {
	Input  string
	Status Status
	// Result is whole only if Done. If Skipped it has the files; otherwise it
	// has the path, if the track got as far as having one.
	phasemill.Result
	// Backend is the name of the one that made it, or failed to.
	Backend string
	// Err is set if Failed, and Plan if Planned.
	Err  error
	Plan *phasemill.Description
}

// Summary counts a run's Tracks.
type Summary struct {
	Done, Skipped, Failed, Planned int
	// Remaining were not reached, because the run was cut short.
	Remaining int
	// PassedOver counts the files in input folders that are not audio.
	PassedOver int
	// Seconds of audio and Bytes are those of the Tracks that are Done.
	Seconds float64
	Bytes   int64
	Elapsed time.Duration
}

func (s *Summary) add(t Track) {
	switch t.Status {
	case Done:
		s.Done++
		s.Seconds += t.Seconds
		s.Bytes += t.Bytes
		for _, f := range t.Companions {
			s.Bytes += f.Bytes
		}
	case Skipped:
		s.Skipped++
	case Failed:
		s.Failed++
	case Planned:
		s.Planned++
	}
}

func (s *Summary) reported() int { return s.Done + s.Skipped + s.Failed + s.Planned }

// Progress is the state of a run at one moment.
type Progress struct {
	// Finished and Total count the inputs that this run has to process.
	Finished, Total int
	// Fraction is the share of the work that is done, by the number of samples.
	Fraction float64
	// Running is in the order of starting.
	Running []Activity
}

// Activity is an input that is being processed.
type Activity struct {
	Input    string
	Backend  string
	Fraction float64
}
