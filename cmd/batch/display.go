package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"sync/atomic"
	"time"

	"github.com/mattn/go-runewidth"
	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"

	"github.com/phasemill/phasemill/internal/pathtext"
	"github.com/phasemill/phasemill/scheduler"
)

// display shows progress on standard error, and lines without upsetting it.
type display interface {
	io.Writer
	show(scheduler.Progress)
	close()
}

func newDisplay(quiet bool) display {
	if !quiet && term.IsTerminal(int(os.Stderr.Fd())) && os.Getenv("TERM") != "dumb" {
		return &barDisplay{out: os.Stderr}
	}
	return &lineDisplay{Writer: os.Stderr, silent: quiet}
}

// pace estimates the time left. It counts from the first report of progress, so
// that planning, and tracks that were skipped, do not sway it.
type pace struct {
	start         time.Time
	startFraction float64
}

func (p *pace) describe(now time.Time, progress scheduler.Progress) string {
	if p.start.IsZero() {
		p.start, p.startFraction = now, progress.Fraction
	}
	text := fmt.Sprintf("%d of %d, %d%%", progress.Finished, progress.Total, int(100*progress.Fraction))
	elapsed, gained := now.Sub(p.start).Seconds(), progress.Fraction-p.startFraction
	if elapsed < 0.5 || gained <= 0 {
		return text
	}
	return fmt.Sprintf("%s, %s left", text, minutes(elapsed*(1-progress.Fraction)/gained))
}

// lineDisplay is for logs: it prints a plain line now and then.
type lineDisplay struct {
	io.Writer
	silent bool
	pace   pace
	last   time.Time
}

func (d *lineDisplay) show(p scheduler.Progress) {
	const every = 5 * time.Second
	now := time.Now()
	text := d.pace.describe(now, p)
	if d.last.IsZero() {
		d.last = now
	} else if !d.silent && now.Sub(d.last) >= every {
		d.last = now
		printLine(d, "progress: %s", text)
	}
}

func (*lineDisplay) close() {}

// barDisplay draws a bar for the run, and one for each of the tracks that have
// been running longest. A run too short to report progress draws none.
type barDisplay struct {
	out     io.Writer
	options []mpb.ContainerOption
	pace    pace
	bars    *mpb.Progress
	rows    []*barRow
}

type barRow struct {
	bar          *mpb.Bar
	label, state atomic.Value // strings
}

const (
	maxTrackBars = 8
	barSteps     = 1000
	labelWidth   = 24
	barWidth     = 22
	refreshEvery = 100 * time.Millisecond
)

func (d *barDisplay) Write(line []byte) (int, error) {
	if d.bars == nil {
		return d.out.Write(line)
	}
	// The terminal's echo of ^C may have moved the cursor along.
	_, err := d.bars.Write(append([]byte{'\r'}, line...))
	return len(line), err
}

func (d *barDisplay) show(p scheduler.Progress) {
	if d.bars == nil {
		d.bars = mpb.New(append(d.options, mpb.WithOutput(d.out), mpb.WithRefreshRate(refreshEvery))...)
	}
	d.setRow(0, "all", d.pace.describe(time.Now(), p), p.Fraction)
	rows := 1
	for _, a := range p.Running[:min(len(p.Running), maxTrackBars)] {
		d.setRow(rows, filepath.Base(a.Input), a.Backend, a.Fraction)
		rows++
	}
	d.trim(rows)
}

func (d *barDisplay) setRow(i int, label, state string, fraction float64) {
	if i == len(d.rows) {
		d.rows = append(d.rows, &barRow{})
	}
	row := d.rows[i]
	row.label.Store(runewidth.Truncate(pathtext.Printable(label), labelWidth, "…"))
	row.state.Store(state)
	if row.bar == nil {
		text := func(v *atomic.Value, config ...decor.WC) decor.Decorator {
			return decor.Any(func(decor.Statistics) string { return v.Load().(string) }, config...)
		}
		row.bar = d.bars.AddBar(barSteps, mpb.BarWidth(barWidth),
			mpb.PrependDecorators(text(&row.label, decor.WC{W: labelWidth, C: decor.DindentRight})),
			mpb.AppendDecorators(text(&row.state)))
	}
	// A full bar would count as complete, and could not be used for the next track.
	row.bar.SetCurrent(int64(fraction * (barSteps - 1)))
}

func (d *barDisplay) trim(rows int) {
	for _, row := range d.rows[rows:] {
		row.bar.Abort(true)
	}
	d.rows = d.rows[:rows]
}

func (d *barDisplay) close() {
	if d.bars != nil {
		d.trim(0)
		d.bars.Wait()
		d.bars = nil
		fmt.Fprint(d.out, "\r")
	}
}
