package main

import (
	"strings"
	"testing"
	"time"

	"github.com/vbauerster/mpb/v8"

	"github.com/phasemill/phasemill/scheduler"
)

func TestTimeLeftFollowsThePace(t *testing.T) {
	var p pace
	start := time.Unix(1e9, 0)
	if got := p.describe(start, scheduler.Progress{Total: 8, Fraction: 0.125}); got != "0 of 8, 12%" {
		t.Errorf("at first: %s", got)
	}
	if got := p.describe(start.Add(15*time.Second), scheduler.Progress{Finished: 2, Total: 8, Fraction: 0.25}); got != "2 of 8, 25%, 1:30 left" {
		t.Errorf("later: %s", got)
	}
}

func TestBarsKeepLinesAndEscapeNames(t *testing.T) {
	var screen strings.Builder
	d := &barDisplay{out: &screen, options: []mpb.ContainerOption{mpb.WithAutoRefresh(), mpb.WithWidth(100)}}
	d.show(scheduler.Progress{Total: 2, Running: []scheduler.Activity{{Input: "in/\x07a.wav", Backend: "cpu"}}})
	time.Sleep(3 * refreshEvery)
	printLine(d, "last words")
	d.close()
	if got := screen.String(); !strings.Contains(got, `\aa.wav`) || !strings.Contains(got, "last words\n") {
		t.Errorf("got %q", got)
	}
}

func TestUnits(t *testing.T) {
	for want, got := range map[string]string{
		"0.25 s": clock(0.25), "59.4 s": clock(59.4), "1:00": clock(59.7), "1:02:03": clock(3723),
		"1023 B": size(1023), "1.0 KiB": size(1024), "5.5 GiB": size(11 << 29),
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
