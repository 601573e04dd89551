// Package stage holds what a method is given, besides its source and options,
// when it joins a track's chain.
package stage

import (
	"fmt"
	"slices"
	"sync"

	"github.com/phasemill/phasemill/internal/kernel"
)

// Env is a stage's surroundings.
type Env struct {
	Backend kernel.Backend
	// Threads is how many cores the track may use; 0 counts as 1. Results do
	// not depend on it.
	Threads int
	// Measure asks for measurements that cost time.
	Measure bool
	// Log may be nil.
	Log *Log
}

// Log collects what the user should be told about a track. Stages on any
// goroutine may write to it, up to the moment that they return io.EOF. A nil
// Log discards.
type Log struct {
	mu              sync.Mutex
	warnings, notes []string
}

// Warn records something that may need the user's attention.
func (l *Log) Warn(text string) {
	if l != nil {
		l.add(&l.warnings, text)
	}
}

// Note records something that was done as it should be, but is worth saying.
func (l *Log) Note(text string) {
	if l != nil {
		l.add(&l.notes, text)
	}
}

func (l *Log) add(list *[]string, text string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !slices.Contains(*list, text) {
		*list = append(*list, text)
	}
}

// Entries returns what has been recorded so far, without repeats.
func (l *Log) Entries() (warnings, notes []string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.warnings), slices.Clone(l.notes)
}

// Recover, deferred at the top of a goroutine, turns a panic into *err, so
// that a fault in our code fails one track and not the run.
func Recover(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("internal error, please report it: %v", cause)
	}
}
