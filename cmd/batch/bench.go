package main

import (
	"context"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/cpuref"
	"github.com/phasemill/phasemill/internal/bench"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/verify"
	"github.com/phasemill/phasemill/internal/verify/jobs"
)

func newBenchCommand() *cobra.Command {
	backend, b := "auto", benchmark{}
	cmd := &cobra.Command{
		Use:   "bench",
		Short: "Time each kernel and each job on this machine",
		Long: `Time each kernel and each whole job on each back end, in times real time.
A kernel runs on one core, and a job on all. Signals are in memory, so no file
is read or written. A software renderer's speed says nothing about a GPU's.`,
		Example: "batch bench\nbatch bench --backend gpu --time 2s --json\nbatch bench --only downmix",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if b.timer.AtLeast <= 0 {
				return usagef("--time is %v; give a duration such as 500ms", b.timer.AtLeast)
			}
			if b.backends, err = openVerifyBackends(backend); err != nil {
				return err
			}
			if backend == "auto" {
				b.backends = append(b.backends, cpuref.New())
			}
			defer closeAll(b.backends...)
			return b.run(cmd.Context())
		},
	}
	choiceFlag(cmd, &backend, "backend", "what to time; auto is all of them", "auto", "cpu", "gpu", "ref")
	cmd.Flags().DurationVar(&b.timer.AtLeast, "time", 100*time.Millisecond, "repeat each for at least this `DURATION`")
	cmd.Flags().StringVar(&b.only, "only", "", "time only what has this `TEXT` in its name")
	cmd.Flags().BoolVar(&b.json, "json", false, "print one JSON object a line")
	return cmd
}

type benchmark struct {
	backends []*phasemill.Backend
	timer    bench.Timer
	only     string
	json     bool
	kind     string // of the last row
}

// benchLine is a line of "bench --json", of type kernel or job.
type benchLine struct {
	Type          string  `json:"type"`
	Backend       string  `json:"backend"`
	Device        string  `json:"device"`
	Name          string  `json:"name"`
	Case          string  `json:"case"`
	TimesRealTime float64 `json:"times_real_time"`
}

func (b *benchmark) run(ctx context.Context) error {
	for _, k := range verify.Kernels() {
		err := b.row("kernel", k.Name, func(on kernel.Backend) (string, float64, error) { return b.timer.Kernel(ctx, k, on) })
		if err != nil {
			return err
		}
	}
	for _, job := range jobs.All {
		err := b.row("job", job.Name, func(on kernel.Backend) (string, float64, error) { return b.timer.Job(ctx, job, on) })
		if err != nil {
			return err
		}
	}
	if b.kind == "" {
		return usagef("no kernel or job has %q in its name", b.only)
	}
	return nil
}

func (b *benchmark) row(kind, name string, measure func(kernel.Backend) (string, float64, error)) error {
	if !strings.Contains(strings.ToLower(name), strings.ToLower(b.only)) {
		return nil
	}
	lines := make([]benchLine, len(b.backends))
	for i, h := range b.backends {
		input, speed, err := measure(kernel.Of(h))
		if err != nil {
			return fmt.Errorf("%s on %s: %w", name, h.Device(), err)
		}
		lines[i] = benchLine{kind, h.Name(), h.Device(), name, input, speed}
	}
	defer func() { b.kind = kind }()
	if !b.json {
		b.print(lines)
		return nil
	}
	for _, line := range lines {
		if err := newJSONEncoder(os.Stdout).Encode(line); err != nil {
			return err
		}
	}
	return nil
}

func (b *benchmark) print(lines []benchLine) {
	heading, row := fmt.Sprintf("%-28s", lines[0].Type), fmt.Sprintf("%-28s", lines[0].Name)
	for _, line := range lines {
		if b.kind == "" {
			printLine(os.Stdout, "%-5s %s", line.Backend, line.Device)
		}
		heading, row = heading+fmt.Sprintf("%11s", line.Backend), row+fmt.Sprintf("%10.0fx", line.TimesRealTime)
	}
	if b.kind != lines[0].Type {
		fmt.Printf("\n%s\n", heading)
	}
	printLine(os.Stdout, "%s   %s", row, lines[0].Case)
}
