package chain

import (
	"fmt"
	"io"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/file"
	"github.com/phasemill/phasemill/internal/flow"
	"github.com/phasemill/phasemill/internal/stage"
)

// Step is a method with its settings.
type Step struct {
	Traits
	Open Opener
}

// Opener joins a step to a stream. It may be called more than once, as for the
// reference. On failure it leaves src open.
type Opener func(src audio.Source, env Env) (Stage, error)

// Traits say what a step needs from the chain, which fills in that part of Env.
type Traits struct {
	// Name is the method's, for messages.
	Name string

	// ReadsAhead says that, given threads, the stage reads its source while it
	// works on earlier blocks, so that the chain need not.
	ReadsAhead bool
	// FirstPass lets Open read from src, and then start again with Env.Rewind.
	FirstPass bool
	// TakesFolder lets the input be a folder, if this is the first step.
	TakesFolder bool
	// MakesFolder says that each of Stage.Members becomes a file of its own.
	MakesFolder bool

	// OriginPath names the file that will be Stage.Origin, if there is one.
	OriginPath string

	// ReadsSideInfo asks for Env.SideIn.
	ReadsSideInfo bool
	// WritesSideInfo asks for Env.SideOut, and makes the step's output a carrier.
	// Nothing but a step that reads that side information may follow.
	WritesSideInfo bool
	// ChoosesRate says that an encoder reaches Env.RateHz itself. Otherwise its
	// input is resampled for it, since its carrier cannot be afterwards.
	ChoosesRate bool
	// Regain is set if the side information depends on the carrier's level. Such
	// a carrier is never limited. If it is given a static gain, Regain copies the
	// side information with that gain recorded, once for each output.
	Regain func(dst io.Writer, side io.Reader, gainDB float64) error
}

// Env is what a step is given besides its source.
type Env struct {
	stage.Env
	// RateHz is the rate that is asked of the output, or of all outputs that
	// share the step. It is 0 if there is none.
	RateHz int
	// Members divide the source's channels among the files of a folder. It is
	// nil unless the input is one.
	Members []Member
	// Rewind starts the source again. It may be called once.
	Rewind func() error
	// SideIn comes from an earlier step, from the input, or from its sidecar. It
	// is nil only if the input is a folder.
	SideIn *io.SectionReader
	// SideOut must have everything by the time that the stage returns io.EOF. It
	// is not buffered.
	SideOut io.Writer

	notSpeakers string // as in input
}

// Member is one file of a folder. The members' channels follow each other in
// one stream.
type Member struct {
	Name     string // the file's, without its extension
	Channels int
}

// Stage is an opened step.
type Stage struct {
	// Source is the step's output. Closing it closes the step's input.
	audio.Source
	// Explain says what the step will do, for a dry run.
	Explain func() string
	// Untouched promises that every sample is passed on as it came.
	Untouched bool
	// Origin is set by a step whose output is another file's audio, and not its
	// source's. The outputs then take that file's container and metadata.
	Origin *file.Reader
	// Members are the files of a step that makes a folder.
	Members []Member
}

// applySteps runs s through each of steps. rateHz is as in Env.
func (r *run) applySteps(s *stream, steps []Step, rateHz int) error {
	for _, step := range steps {
		env := Env{
			Env:    stage.Env{Backend: r.backend, Threads: s.threads, Measure: r.Measure, Log: s.log},
			RateHz: rateHz, Members: s.members, notSpeakers: r.input.notSpeakers,
		}
		if err := r.provide(&env, s, step); err != nil {
			return fmt.Errorf("%s: %w", step.Name, err)
		}
		if !step.ReadsAhead && !step.FirstPass {
			s.readAhead()
		}
		opened, err := step.Open(s.Source, env)
		if err != nil {
			return err
		}
		s.stages, s.members = append(s.stages, opened), opened.Members
		if from := opened.Origin; from != nil {
			s.origin, s.touched, s.mixed = &input{format: from.Format(), container: from.Container()}, false, false
			s.origin.metadata.Store(new(from.Metadata()))
		}
		if !opened.Untouched {
			s.touched, s.mixed = true, true
		}
		s.wrap(flow.Complete(opened.Source))
	}
	return nil
}

// provide gives a step what it asks for.
func (r *run) provide(env *Env, s *stream, step Step) (err error) {
	if step.ReadsSideInfo && s.members == nil {
		if env.SideIn, err = r.takeSideInfo(s); err != nil {
			return err
		}
	}
	if step.WritesSideInfo {
		if !step.ChoosesRate {
			if err := s.resample(env.RateHz); err != nil {
				return err
			}
		}
		if env.SideOut, err = r.startSideInfo(s, step); err != nil {
			return err
		}
	}
	if step.FirstPass {
		env.Rewind, err = s.makeReplayable()
	}
	return err
}
