package report

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/file"
	"github.com/phasemill/phasemill/internal/chain"
	"github.com/phasemill/phasemill/internal/plan"
)

// maxSamples bounds what is read for one picture: nearly six minutes of stereo at 48 kHz.
const maxSamples = 1 << 25

var errStream = errors.New("it was a stream, and cannot be read again")

// recording is one file, or those of a folder, which play together.
type recording struct {
	paths            []string
	samplesPerSecond float64
	topHz            float64
}

func findRecording(path string) (rec recording, err error) {
	if rec.paths, err = filesOf(path); err != nil {
		return recording{}, err
	}
	for _, path := range rec.paths {
		info, err := file.Probe(path)
		if err != nil {
			return recording{}, err
		}
		rec.samplesPerSecond += float64(info.Channels * info.RateHz)
		rec.topHz = max(rec.topHz, float64(info.RateHz)/2)
	}
	return rec, nil
}

func filesOf(path string) ([]string, error) {
	if path == plan.Stdio {
		return nil, errStream
	}
	switch info, err := os.Stat(path); {
	case err != nil:
		return nil, plan.Explain(path, err)
	case info.IsDir():
		return chain.FolderFiles(path)
	case !info.Mode().IsRegular():
		return nil, errStream
	}
	return []string{path}, nil
}

// sharedExtent returns as much of a track as can be afforded.
func sharedExtent(seconds float64, a, b recording) extent {
	return extent{min(seconds, maxSamples/max(a.samplesPerSecond, b.samplesPerSecond)), max(a.topHz, b.topHz)}
}

func (rec recording) analyse(ctx context.Context, e extent) (*analysis, error) {
	result := &analysis{extent: e}
	for _, path := range rec.paths {
		a := newAnalyser(result)
		if err := a.finish(play(ctx, path, a)); err != nil {
			return nil, err
		}
	}
	return result, nil
}

func play(ctx context.Context, path string, sink phasemill.Sink) error {
	src, err := file.Open(path, file.Options{})
	if err != nil {
		return err
	}
	defer src.Close()
	f := src.Format()
	if err := sink.Start(phasemill.Format{RateHz: f.RateHz, Channels: f.Channels}); err != nil {
		return err
	}
	block, view := audio.NewBlock(f.Channels, 1<<13), audio.Block(nil)
	for n := block.Frames(); n == block.Frames(); {
		if n, err = audio.Fill(block, src); err != nil {
			return err
		}
		view = block.Slice(view, 0, n)
		if err := cmp.Or(ctx.Err(), sink.Write(view)); err != nil {
			return err
		}
	}
	return nil
}

// title returns the artist and title in a single file's tags, or "".
func (rec recording) title() string {
	if len(rec.paths) != 1 {
		return ""
	}
	src, err := file.Open(rec.paths[0], file.Options{})
	if err != nil {
		return ""
	}
	defer src.Close()
	var parts []string
	for _, key := range []string{"ARTIST", "TITLE"} {
		for _, tag := range src.Metadata().Tags() {
			if strings.EqualFold(tag.Key, key) {
				parts = append(parts, tag.Value)
				break
			}
		}
	}
	return fmt.Sprintf("%.200s", strings.Join(parts, " – "))
}

// analysePlain makes the track again with the run's settings and the gain that
// it was given, but with no alignment.
func (c candidate) analysePlain(ctx context.Context, e extent) (*analysis, error) {
	out := c.output()
	steps := slices.Concat(c.recipe.Steps, out.Steps)
	for i, step := range steps {
		if step.Downmix != nil {
			plain := *step.Downmix
			plain.Method, plain.Strength, plain.SideInfo = "passive", nil, false
			steps[i].Downmix = &plain
		}
	}
	recipe := phasemill.Recipe{
		From: c.recipe.From, Steps: steps,
		Outputs: []phasemill.Output{{
			Path: plan.Stdio, Format: "wav", Bits: c.Bits, RateHz: c.RateHz,
			GainDB: c.GainDB, TruePeakDBTP: out.TruePeakDBTP, Dither: out.Dither,
		}},
	}
	result := &analysis{extent: e}
	a := newAnalyser(result)
	_, err := phasemill.Process(ctx, c.Input, recipe, phasemill.Options{Sink: a, Threads: 1})
	if err := a.finish(err); err != nil {
		return nil, err
	}
	return result, nil
}

// output returns the one of the recipe's outputs that the track is: that with
// the longest path above it, and of several in one folder, that of its format.
func (c candidate) output() phasemill.Output {
	fit := func(o phasemill.Output) int {
		dir := plan.Absolute(o.Path)
		if rest, err := filepath.Rel(dir, plan.Absolute(c.Path)); err != nil || !filepath.IsLocal(rest) || cmp.Or(o.Format, c.Format) != c.Format {
			return 0
		}
		return 2*len(dir) + min(len(o.Format), 1)
	}
	return slices.MaxFunc(c.recipe.Outputs, func(a, b phasemill.Output) int { return cmp.Compare(fit(a), fit(b)) })
}
