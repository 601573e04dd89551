package main

import (
	"cmp"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"
	"testing"
	"time"
)

// These take minutes. Run them with: go test ./cmd/batch -run '^$' -bench Farm -benchtime 1x

func (p *rigProcess) cpuSeconds() float64 {
	return (p.ProcessState.UserTime() + p.ProcessState.SystemTime()).Seconds()
}

func (p *rigProcess) peakBytes() float64 {
	return 1024 * float64(p.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
}

func (r *farmRig) storeBytes() (total float64) {
	r.must(filepath.Walk(filepath.Join(r.dir, "store"), func(_ string, info fs.FileInfo, err error) error {
		if err == nil { // the server removes files as we look
			total += float64(info.Size())
		}
		return nil
	}))
	return total
}

// BenchmarkFarmQueue converts 100,000 tiny files, or PHASEMILL_FARM_JOBS. The time
// is the submitting command's, with its planning, and every output is synced.
func BenchmarkFarmQueue(b *testing.B) {
	jobs, err := strconv.Atoi(cmp.Or(os.Getenv("PHASEMILL_FARM_JOBS"), "100000"))
	r := newFarmRig(b)
	r.must(err)
	r.patience = time.Hour
	r.tracks(jobs, 1, 16)
	server, worker := r.serve(), r.work("--jobs", "32")
	var run *rigProcess
	var storeBytes, submitterSeconds float64
	for i := 0; b.Loop(); i++ {
		for run = r.submit(fmt.Sprint("convert in --quiet -o out", i)); !run.hasEnded(); time.Sleep(100 * time.Millisecond) {
			storeBytes = max(storeBytes, r.storeBytes())
		}
		submitterSeconds += run.exits(0).cpuSeconds()
	}
	worker.kill()
	server.kill()
	all := float64(jobs * b.N)
	b.ReportMetric(all/b.Elapsed().Seconds(), "jobs/s")
	b.ReportMetric(1e6*server.cpuSeconds()/all, "server-µs/job")
	b.ReportMetric(1e6*worker.cpuSeconds()/all, "worker-µs/job")
	b.ReportMetric(1e6*submitterSeconds/all, "submitter-µs/job")
	b.ReportMetric(storeBytes/float64(jobs), "store-B/job")
	b.ReportMetric(server.peakBytes()/float64(jobs), "server-B/job")
	b.ReportMetric(run.peakBytes()/float64(jobs), "submitter-B/job")
}

// BenchmarkFarmAgainstLocal downmixes one-minute 5.1 tracks on all cores, with and
// without a farm by turns, and compares the best times and the total CPU times.
func BenchmarkFarmAgainstLocal(b *testing.B) {
	const tracks, turns = 24, 3
	r := newFarmRig(b)
	r.patience = time.Hour
	r.tracks(tracks, 6, 60*48000)
	server, worker := r.serve(), r.work("--jobs", "0")
	var seconds [2][]float64
	var cpuSeconds [2]float64
	for b.Loop() {
		for turn := range 2 * turns {
			start, side := time.Now(), turn%2
			run := []func(string) *rigProcess{r.local, r.submit}[side]("downmix in -o out --from 5.1 --to stereo --quiet").exits(0)
			seconds[side] = append(seconds[side], time.Since(start).Seconds())
			cpuSeconds[side] += run.cpuSeconds()
			r.must(os.RemoveAll(r.path("out")))
		}
	}
	worker.kill()
	server.kill()
	b.ReportMetric(slices.Min(seconds[0]), "local-s")
	b.ReportMetric(slices.Min(seconds[1])/slices.Min(seconds[0]), "farm/local")
	b.ReportMetric((cpuSeconds[1]+worker.cpuSeconds()+server.cpuSeconds())/cpuSeconds[0], "farm/local-cpu")
}
