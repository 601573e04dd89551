package jobs

import (
	"fmt"
	"math"
	"slices"

	"github.com/phasemill/phasemill/cpuref"
	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/stream"
	"github.com/phasemill/phasemill/internal/verify"
)

// windowFrames is the length over which errors are summed, to place a mismatch.
const windowFrames = 2048

// trial follows one back end's output along the reference's.
type trial struct {
	src    audio.Source
	err    error
	rateHz int
	got    audio.Block

	frames        int64
	signal, noise float64 // energies
	windows       float64 // in all channels together
	// How large an error counts is known only at the end. The first window with
	// such an error is one that doubled the record, and those are few.
	records []record
}

type record struct {
	noise float64
	place *verify.Mismatch
}

func newTrial(f audio.Format) *trial {
	return &trial{rateHz: f.RateHz, got: audio.NewBlock(f.Channels, windowFrames)}
}

// follow compares the next window, of which the reference has filled n frames.
func (t *trial) follow(want audio.Block, n int) {
	if t.err != nil {
		return
	}
	var have int
	if have, t.err = audio.Fill(t.got, t.src); t.err == nil && have != n {
		t.err = fmt.Errorf("its length differs from the reference's, after %d frames", t.frames+int64(min(have, n)))
	}
	for c, difference := range t.got {
		var noise float64
		for i, x := range want[c] {
			difference[i] -= x
			t.signal, noise = t.signal+x*x, noise+difference[i]*difference[i]
		}
		if math.IsNaN(noise) {
			noise = math.Inf(1)
		}
		if last := len(t.records) - 1; noise > 0 && (last < 0 || noise > 2*t.records[last].noise) {
			t.records = append(t.records, record{noise, t.locate(c, difference, noise)})
		}
		t.noise, t.windows = t.noise+noise, t.windows+1
	}
	t.frames += int64(n)
}

// locate says where in the current window a channel's error starts, and at
// what frequency it is strongest.
func (t *trial) locate(channel int, difference []float64, noise float64) *verify.Mismatch {
	rms := math.Sqrt(noise / windowFrames)
	first := max(slices.IndexFunc(difference, func(d float64) bool { return !(math.Abs(d) < rms) }), 0)
	m := &verify.Mismatch{
		Channel: &channel, Seconds: new(float64(t.frames+int64(first)) / float64(t.rateHz)),
		Detail: "a sample that is not finite",
	}
	if !math.IsInf(noise, 0) {
		m.Hz = new(strongestBin(difference) * t.rateHz / windowFrames)
		m.Detail = fmt.Sprintf("an error of %.1f dBFS", 20*math.Log10(rms))
	}
	return m
}

func strongestBin(x []float64) int {
	k, plan := kernel.Of(cpuref.New()), kernel.SineSTFT(windowFrames)
	arena := stream.NewArena(k)
	defer arena.Free()
	width := plan.Shape().Width()
	samples, spectrum, bins := arena.Signal(1, windowFrames), arena.Grid(1, 2, width), make([]float64, 2*width)
	k.Upload(samples, [][]float64{x})
	k.AnalyseSTFT(spectrum, samples, plan)
	_ = k.Download([][]float64{bins}, spectrum.Flat()) // the reference has no device to fail
	for i := range width {
		bins[i] = math.Hypot(bins[i], bins[width+i])
	}
	return slices.Index(bins, slices.Max(bins[:width]))
}

func (t *trial) result(job, input string) verify.Result {
	r := verify.Result{Name: job, Case: input, SNRDB: verify.SNRDB(t.signal, t.noise), LimitDB: LimitDB}
	if r.SNRDB < LimitDB && len(t.records) > 0 {
		// The worst window is above this, and the last record within half of the worst.
		tolerance := t.signal / t.windows * math.Pow(10, -LimitDB/10)
		first := slices.IndexFunc(t.records, func(r record) bool { return r.noise >= tolerance/2 })
		r.Mismatch = t.records[max(first, 0)].place
	}
	return r
}
