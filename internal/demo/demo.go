// Package demo synthesises a small catalogue of music with the faults of real
// ones, runs it through the scheduler, and measures what was gained.
package demo

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"

	"golang.org/x/sync/errgroup"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/stage"
	"github.com/phasemill/phasemill/scheduler"
)

// Demo is one showing.
type Demo struct {
	Folder  *Folder
	Workers scheduler.Workers
}

// Finding is a distance in dB from what is wanted, without a method and with it.
type Finding struct {
	Subject, Detail   string
	WithoutDB, WithDB float64
}

// Downmix writes the masters, and mixes each down plainly and with alignment.
func (d *Demo) Downmix(ctx context.Context) ([]Finding, error) {
	findings := make([]Finding, len(masters))
	var group errgroup.Group
	for _, m := range masters {
		group.Go(func() (err error) {
			defer stage.Recover(&err)
			return d.write(ctx, m.file(), m.from, m.record())
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	for i, m := range masters {
		if _, err := d.run(ctx, m.file(), "plain/", phasemill.Step{Downmix: &phasemill.Downmix{To: m.to, Method: "passive"}}); err != nil {
			return nil, err
		}
		t, err := d.show(ctx, m.file(), "aligned/", phasemill.Step{Downmix: &phasemill.Downmix{To: m.to}})
		if err != nil {
			return nil, err
		}
		findings[i] = Finding{m.name, fmt.Sprintf("%s to %s, %s", m.from, m.to, m.problem), t.Colouration.PlainDB, t.Colouration.OutputDB}
	}
	return findings, nil
}

func (m master) file() string { return "masters/" + m.name + ".wav" }

// write stores samples under a name in the folder.
func (d *Demo) write(ctx context.Context, name, layout string, samples audio.Block) error {
	path := d.Folder.path(name)
	recipe := phasemill.Recipe{From: layout, Outputs: []phasemill.Output{{Path: path, Bits: "16"}}}
	_, err := phasemill.Process(ctx, path, recipe, phasemill.Options{
		Source:  source{play(samples)},
		Approve: func(results []phasemill.Result) error { return d.Folder.enter(results[0].File) },
	})
	return inTheWay(path, err)
}

func play(samples audio.Block) audio.Source {
	return audio.FromBlock(audio.Format{RateHz: rateHz}, samples)
}

// source hands a stream to the library as another program would.
type source struct{ audio.Source }

func (s source) Read(dst [][]float64) (int, error) { return s.Source.Read(dst) }

func (s source) Format() phasemill.Format {
	f := s.Source.Format()
	return phasemill.Format{RateHz: f.RateHz, Channels: f.Channels, Frames: f.Frames}
}

func (d *Demo) recipe(output string, step phasemill.Step) phasemill.Recipe {
	return phasemill.Recipe{Steps: []phasemill.Step{step}, Outputs: []phasemill.Output{{Path: d.Folder.path(output)}}}
}

// show is run for a track that goes into the report.
func (d *Demo) show(ctx context.Context, input, output string, step phasemill.Step) (scheduler.Track, error) {
	made, err := d.run(ctx, input, output, step)
	if err == nil {
		d.Folder.Report.AddTrack(made, d.recipe(output, step))
	}
	return made, err
}

// run takes one input in the folder through a step.
func (d *Demo) run(ctx context.Context, input, output string, step phasemill.Step) (made scheduler.Track, err error) {
	_, err = scheduler.Run(ctx, []string{d.Folder.path(input)}, d.recipe(output, step), scheduler.Options{
		Workers: d.Workers, Measure: true, OnTrack: func(t scheduler.Track) { made = t },
	})
	if made.Status == scheduler.Done {
		err = errors.Join(err, d.Folder.enter(made.File))
	}
	return made, cmp.Or(err, inTheWay(made.Path, made.Err))
}

// inTheWay replaces advice to use --force, which a demo does not have.
func inTheWay(path string, err error) error {
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s: the demo did not make this file; move it away, or name another folder", path)
	}
	return err
}
