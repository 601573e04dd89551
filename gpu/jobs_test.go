package gpu

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/file"
	"github.com/phasemill/phasemill/internal/downmix"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/testkit"
	"github.com/phasemill/phasemill/internal/verify/jobs"
)

// check returns the SNR of a job on each back end, all of which must pass.
func check(t *testing.T, job jobs.Job, in jobs.Input, backends ...kernel.Backend) (snrsDB []float64) {
	t.Helper()
	outcomes, err := job.Check(t.Context(), in, backends...)
	if err != nil && !errors.Is(err, jobs.ErrUnsuitable) {
		t.Fatalf("%s: %v", in.Name, err)
	}
	for _, o := range outcomes {
		if t.Log(o.Result); o.Err != nil || !o.Passed() {
			t.Errorf("%v, %v", o.Result, o.Err)
		}
		snrsDB = append(snrsDB, o.SNRDB)
	}
	return snrsDB
}

func withBlocks(b kernel.Backend, frames, chunkFrames, lanes int) kernel.Backend {
	return testkit.Fed(b, func(info *kernel.Info) { info.BlockFrames, info.ChunkFrames, info.Lanes = frames, chunkFrames, lanes })
}

// The runs of one job share the device, so this also has tracks side by side.
func TestJobsWithinTheLeastLimitsAtAnyBlockSize(t *testing.T) {
	b := openLimited(t, leastLimits)
	for _, job := range jobs.All {
		in := job.Signals[len(job.Signals)-1]
		snrsDB := check(t, job, in, b, withBlocks(b, 2000, 0, 1), withBlocks(b, 10000, 1000, 4))
		if slices.Min(snrsDB) != slices.Max(snrsDB) {
			t.Errorf("%s on %s depends on the block size: %v dB", job.Name, in.Name, snrsDB)
		}
		for _, in := range job.Signals[:len(job.Signals)-1] {
			check(t, job, in, b)
		}
	}
}

// Whole blocks of these would be far over 16 MiB.
func TestWideAndFastTracksWithinTheLeastLimits(t *testing.T) {
	b := openLimited(t, leastLimits)
	check(t, jobs.Downmix(downmix.Fine), jobs.Signal("22.2", 48000, 1.2), b)
	check(t, jobs.Downmix(downmix.QMF), jobs.Signal("22.2", 48000, 0.3), b)
	check(t, jobs.Downmix(downmix.Fine), jobs.Signal("5.1", 384000, 1), b)
}

// llvmpipe ends an invocation's loops after 65,535 iterations, without a word.
func TestLongRecursionsAreSplit(t *testing.T) {
	const rows, width = 8000, kernel.Vector
	b, r := open(t, asItIs), kernel.Route([][]float64{slices.Repeat([]float64{1}, 8)})
	g := kernel.Grid{Rows: rows, Planes: r.AlignmentPlanes(), Width: width}
	values := make([]float64, g.Flat().Len)
	for _, across := range []bool{false, true} {
		// Every phasor is −1 but those of row 0, so each turns a little further than the last.
		clear(values)
		for i := range rows * len(r.Entries) * width {
			row, e, band := i/width/len(r.Entries), i/width%len(r.Entries), i%width
			values[g.At(row, 2*e, band)], values[g.At(row, r.LevelPlane(e), band)] = float64(2*flag(row == 0)-1), 1
		}
		g.Buf = b.alloc(len(values))
		b.Upload(g.Flat(), [][]float64{values})
		b.Regularise(g, r, kernel.Regulariser{StepHalfTurns: 0.5 / (rows - 1), AcrossBands: across})
		if err := b.Download([][]float64{values}, g.Flat()); err != nil {
			t.Fatal(err)
		}
		if re, im := values[g.At(rows-1, 0, 0)], values[g.At(rows-1, 1, 0)]; math.Hypot(re, im-1) > 0.01 {
			t.Errorf("across bands %t: the last phasor is %.3f%+.3fj, want j", across, re, im)
		}
	}
}

func needsTime(t *testing.T) {
	if os.Getenv("PHASEMILL_LONG") == "" {
		t.Skip("set PHASEMILL_LONG=1 for this test, which takes minutes on llvmpipe")
	}
}

func TestTenMinutes(t *testing.T) {
	needsTime(t)
	b := openLimited(t, leastLimits)
	for _, method := range []downmix.Method{downmix.Fine, downmix.QMF} {
		check(t, jobs.Downmix(method), jobs.Signal("stereo", 48000, 600), b)
	}
}

func TestRecordings(t *testing.T) {
	needsTime(t)
	b := openLimited(t, leastLimits)
	var paths []string
	for _, folder := range []string{"stereo", "surround"} {
		found, _ := filepath.Glob(testkit.Shared(t, "corpus", folder, "*"))
		paths = append(paths, slices.DeleteFunc(found, func(path string) bool { return !file.LooksLikeAudio(path) })...)
	}
	for _, method := range []downmix.Method{downmix.Fine, downmix.QMF} {
		var snrsDB []float64
		for _, path := range paths {
			in := jobs.Input{Name: filepath.Base(path), Open: func() (audio.Source, error) { return file.Open(path, file.Options{}) }}
			snrsDB = append(snrsDB, check(t, jobs.Downmix(method), in, b)...)
		}
		slices.Sort(snrsDB)
		summary := fmt.Sprintf("%s: %d files, least %.1f dB, median %.1f dB", method, len(snrsDB), snrsDB[0], snrsDB[len(snrsDB)/2])
		if t.Log(summary); snrsDB[len(snrsDB)/2] < 90 {
			t.Error(summary)
		}
	}
}
