package chain

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/phasemill/phasemill/internal/audio"
)

// The encoder of these tests doubles its input. Its side information is the
// factor that undoes that, which it writes at the very end.
var (
	encoder = step(Traits{Name: "encode", WritesSideInfo: true, Regain: regain}, func(src audio.Source, env Env) (audio.Source, error) {
		return &trailing{scaled(src, 2), env.SideOut}, nil
	})
	decoder = step(Traits{Name: "decode", ReadsSideInfo: true}, func(src audio.Source, env Env) (audio.Source, error) {
		var factor float64
		_, err := fmt.Fscan(env.SideIn, &factor)
		return scaled(src, factor), err
	})
	halver = step(Traits{Name: "halve"}, func(src audio.Source, _ Env) (audio.Source, error) { return scaled(src, 0.5), nil })
)

type trailing struct {
	audio.Source
	side io.Writer
}

func (e *trailing) Read(dst audio.Block) (int, error) {
	n, err := e.Source.Read(dst)
	if errors.Is(err, io.EOF) {
		fmt.Fprintln(e.side, 0.5)
	}
	return n, err
}

func regain(dst io.Writer, side io.Reader, gainDB float64) error {
	var factor float64
	if _, err := fmt.Fscan(side, &factor); err != nil {
		return err
	}
	_, err := fmt.Fprintln(dst, factor/math.Pow(10, gainDB/20))
	return err
}

// decodes checks that j, given a decoder and an output, gives back the input.
func (b bench) decodes(j Job, within float64) {
	b.Helper()
	j.Steps, j.Overwrite = append(j.Steps, decoder), true
	j.Outputs = []Output{{Path: b.path("back.wav"), Encoding: audio.Encoding{Bits: 32, Float: true}}}
	outcome := b.run(j)[0]
	got := load(b.T, b.path("back.wav"))
	if got.Frames() != b.samples.Frames() || len(outcome.Warnings)+len(outcome.Notes) > 0 {
		b.Fatalf("%d frames, with %q and %q", got.Frames(), outcome.Warnings, outcome.Notes)
	}
	for n, want := range b.samples[0] {
		if math.Abs(got[0][n]-want) > within {
			b.Fatalf("frame %d is %g, want %g", n, got[0][n], want)
		}
	}
}

func TestSideInformationReachesTheDecoder(t *testing.T) {
	b := newBench(t, tone(2, 40000, 0.25))
	var piped bytes.Buffer
	outcomes := b.run(Job{Steps: []Step{encoder}, Stdout: &piped, Outputs: []Output{
		{Path: b.path("embedded.wav")},
		{Path: b.path("beside.wav"), Sidecar: true},
		{Path: Stream},
	}})
	if sidecar := outcomes[1].Companions; len(sidecar) != 1 || sidecar[0].Path != b.path("beside.wav.side") || sidecar[0].Bytes != 4 {
		t.Errorf("the sidecar is reported as %v", sidecar)
	}
	if embedded, _ := os.ReadFile(b.path("embedded.wav")); !bytes.Equal(embedded, piped.Bytes()) {
		t.Error("the pipe got other bytes than the file")
	}
	b.decodes(Job{Input: b.path("embedded.wav")}, 0)
	b.decodes(Job{Input: b.path("beside.wav")}, 0)
	b.decodes(Job{Input: Stream, Stdin: &piped}, 0)
	b.decodes(Job{Steps: []Step{encoder}}, 0)
	b.refuses(Job{Steps: []Step{decoder}, Outputs: []Output{{Path: b.path("x.wav")}}}, "no side information")
}

func TestEveryGainAfterAnEncoderIsRecorded(t *testing.T) {
	b := newBench(t, tone(1, 48000, 0.9)) // its carrier passes full scale
	outputs := []Output{
		{Path: b.path("clipping.wav"), Encoding: audio.Encoding{Bits: 24}},
		{Path: b.path("loudness.wav"), LoudnessLUFS: new(-23.0)},
		{Path: b.path("gain.wav"), GainDB: -12, Sidecar: true},
	}
	for _, o := range b.run(Job{Steps: []Step{encoder}, Outputs: outputs}) {
		if o.GainDB > -5 || o.Limit.Frames > 0 {
			t.Errorf("%s: a gain of %g dB, and %d frames limited", o.Path, o.GainDB, o.Limit.Frames)
		}
		b.decodes(Job{Input: o.Path}, 1e-6)
	}
}

func TestAnEncoderGetsItsInputAtTheOutputsRate(t *testing.T) {
	b := newBench(t, tone(1, 4800, 0.25))
	for choosesRate, want := range map[bool][2]int{false: {24000, 24000}, true: {48000, 24000}} {
		var got [2]int
		spy := step(Traits{WritesSideInfo: true, ChoosesRate: choosesRate}, func(src audio.Source, env Env) (audio.Source, error) {
			got = [2]int{src.Format().RateHz, env.RateHz}
			return src, nil
		})
		job := Job{Steps: []Step{spy}, Overwrite: true, Outputs: []Output{{Path: b.path("out.wav"), RateHz: 24000}}}
		if choosesRate { // which this one then fails to do
			b.refuses(job, "side information")
		} else {
			b.run(job)
		}
		if got != want {
			t.Errorf("ChoosesRate %v: the source's and the wanted rate are %v, want %v", choosesRate, got, want)
		}
	}
}

func TestWhatWouldFalsifySideInformationIsRefused(t *testing.T) {
	b := newBench(t, tone(1, 100, 0.25))
	out := Output{Path: b.path("out.wav")}
	for want, j := range map[string]Job{
		"halve would make":      {Steps: []Step{encoder, halver}, Outputs: []Output{out}},
		"put it before halve":   {Steps: []Step{halver, decoder}, Outputs: []Output{out}},
		"a limiter would make":  {Steps: []Step{encoder}, Outputs: []Output{{Path: out.Path, Clip: ClipLimit}}},
		"resampling would make": {Steps: []Step{encoder}, Outputs: []Output{out, {Path: b.path("b.wav"), RateHz: 44100}}},
		"no step makes any":     {Outputs: []Output{{Path: out.Path, Sidecar: true}}},
		"no name to give":       {Steps: []Step{encoder}, Outputs: []Output{{Path: Stream, Sidecar: true}}},
	} {
		b.refuses(j, want)
	}
}

func TestAConversionKeepsSideInformationOrSaysSo(t *testing.T) {
	b := newBench(t, tone(1, 4800, 0.25))
	b.run(Job{Steps: []Step{encoder}, Outputs: []Output{{Path: b.path("a.wav")}, {Path: b.path("b.wav"), Sidecar: true}}})

	outcomes := b.run(Job{Input: b.path("a.wav"), Outputs: []Output{{Path: b.path("same.wav")}, {Path: b.path("quiet.wav"), GainDB: -1}}})
	b.decodes(Job{Input: b.path("same.wav")}, 0)
	b.refuses(Job{Input: b.path("quiet.wav"), Steps: []Step{decoder}, Outputs: []Output{{Path: b.path("x.wav")}}}, "no side information")
	if notes := strings.Join(outcomes[1].Notes, "\n"); !strings.Contains(notes, "side information") {
		t.Errorf("it was dropped with the notes %q", notes)
	}

	parted := b.run(Job{Input: b.path("b.wav"), Outputs: []Output{{Path: b.path("parted.wav")}}})[0]
	if warnings := strings.Join(parted.Warnings, "\n"); !strings.Contains(warnings, SidecarSuffix) {
		t.Errorf("a sidecar was left behind with the warnings %q", warnings)
	}
}
