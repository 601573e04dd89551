package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync"

	"github.com/spf13/cobra"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/cpu"
	"github.com/phasemill/phasemill/cpuref"
	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/file"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/plan"
	"github.com/phasemill/phasemill/internal/stage"
	"github.com/phasemill/phasemill/internal/verify"
	"github.com/phasemill/phasemill/internal/verify/jobs"
)

func newVerifyCommand() *cobra.Command {
	backend, asJSON, force := "auto", false, false
	var page reportFlag
	cmd := &cobra.Command{
		Use:   "verify [IN...]",
		Short: "Check the CPU and GPUs against the reference",
		Long: `Run every kernel and every whole job on the CPU and the GPUs, and compare the
results with those of the float64 reference. The jobs run on built-in signals, or
on the files that you give. No audio is written. The exit code is 1 on a mismatch.`,
		Example: "batch verify\nbatch verify masters/ --backend gpu --json",
		RunE: func(cmd *cobra.Command, args []string) error {
			files, err := findVerifyInputs(cmd.Context(), args)
			if err != nil {
				return err
			}
			backends, err := openVerifyBackends(backend)
			if err != nil {
				return err
			}
			defer closeAll(backends...)
			table := newVerifyReport(os.Stdout, backends, asJSON)
			return page.recordChecks(cmd.Context(), table, force, func() error { return runVerify(cmd.Context(), table, files) })
		},
	}
	choiceFlag(cmd, &backend, "backend", "what to check; auto is the CPU and any GPUs", "auto", "cpu", "gpu", "ref")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON object a line")
	page.add(cmd)
	cmd.Flags().BoolVar(&force, "force", false, "let the report replace a file that we did not make")
	return cmd
}

func findVerifyInputs(ctx context.Context, args []string) ([]plan.Input, error) {
	if len(args) == 0 {
		return nil, nil
	}
	found, err := plan.Find(ctx, plan.Search{Args: args})
	if err != nil {
		return nil, usageError{err}
	}
	if len(found.Inputs) == 0 {
		return nil, usagef("no audio files were found; give none to use the built-in signals")
	}
	for _, in := range found.Inputs {
		if info, err := os.Stat(in.Path); in.Path == plan.Stdio || err == nil && !info.Mode().IsRegular() {
			return nil, usagef("%s: verify reads each input several times; save it to a file first", in.Path)
		}
	}
	return found.Inputs, nil
}

// openVerifyBackends differs from a run's in that auto takes a software
// renderer where there is nothing better: it still proves the shaders.
func openVerifyBackends(choice string) ([]*phasemill.Backend, error) {
	switch choice {
	case "ref":
		return []*phasemill.Backend{cpuref.New()}, nil
	case "cpu":
		return []*phasemill.Backend{cpu.New()}, nil
	}
	notice := func(text string) { printLine(os.Stderr, "note: %s", text) }
	gpus, err := openGPUs(notice)
	switch {
	case choice == "gpu" && err != nil:
		return nil, usagef("--backend gpu: %w", err)
	case choice == "gpu":
		return gpus, nil
	case err != nil:
		notice(fmt.Sprintf("no GPU is checked: %v", err))
	}
	return append([]*phasemill.Backend{cpu.New()}, gpus...), nil
}

func runVerify(ctx context.Context, report *verifyReport, files []plan.Input) error {
	backends := make([]kernel.Backend, len(report.backends))
	for i, h := range report.backends {
		backends[i] = kernel.Of(h)
	}
	report.begin()
	for _, k := range verify.Kernels() {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		report.add("kernel", verifyKernel(k, backends))
	}
	if files == nil {
		for _, job := range jobs.All {
			for _, in := range job.Signals {
				report.refuse(in.Name, verifyJobs(ctx, report, backends, in, job))
			}
		}
	}
	for _, f := range files {
		if f.Err == nil {
			f.Err = verifyJobs(ctx, report, backends, fileInput(f.Path), jobs.All...)
		}
		report.refuse(f.Path, f.Err)
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return report.end()
}

// verifyKernel checks the back ends side by side, since a GPU spends most of
// the time compiling.
func verifyKernel(k verify.Kernel, backends []kernel.Backend) []jobs.Outcome {
	outcomes := make([]jobs.Outcome, len(backends))
	var running sync.WaitGroup
	for i, b := range backends {
		running.Go(func() {
			defer stage.Recover(&outcomes[i].Err)
			outcomes[i].Result, outcomes[i].Err = k.Check(b)
		})
	}
	running.Wait()
	return outcomes
}

// verifyJobs checks those of the jobs that apply to an input.
func verifyJobs(ctx context.Context, report *verifyReport, backends []kernel.Backend, in jobs.Input, all ...jobs.Job) error {
	applied := false
	for _, job := range all {
		if ctx.Err() != nil {
			return nil
		}
		switch outcomes, err := job.Check(ctx, in, backends...); {
		case err == nil:
			applied = true
			report.add("job", outcomes)
		case !errors.Is(err, jobs.ErrUnsuitable) && ctx.Err() == nil:
			return plan.Explain(in.Name, err)
		}
	}
	if !applied && ctx.Err() == nil {
		printLine(os.Stderr, "note: %s: no job applies to it", in.Name)
	}
	return nil
}

func fileInput(path string) jobs.Input {
	return jobs.Input{Name: path, Open: func() (audio.Source, error) { return file.Open(path, file.Options{}) }}
}
