package main

import (
	"context"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/phasemill/phasemill/internal/pathtext"
	"github.com/phasemill/phasemill/internal/queue"
)

func newFarmStatusCommand() *cobra.Command {
	var asJSON bool
	cmd := farmQuestion(&cobra.Command{
		Use:     "status",
		Short:   "Show the farm's runs, workers and failures",
		Example: "batch farm status --farm nats://10.0.0.5:4222",
		Args:    cobra.NoArgs,
	}, func(ctx context.Context, q *queue.Queue, _ []string) error {
		status, err := readFarmStatus(ctx, q)
		switch {
		case err != nil:
			return err
		case asJSON:
			return status.printJSON(os.Stdout)
		}
		status.printRuns(os.Stdout)
		status.printWorkers(os.Stdout)
		return nil
	})
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON object for each run and worker")
	return cmd
}

func newFarmCancelCommand() *cobra.Command {
	return farmQuestion(&cobra.Command{
		Use:   "cancel RUN",
		Short: "Stop a run",
		Long: `Stop the run that "farm status" lists as RUN; the start of its ID is enough.
Finished outputs stay, and the run's command, given again, makes the rest.`,
		Example: "batch farm cancel 3f9a",
		Args:    cobra.ExactArgs(1),
	}, func(ctx context.Context, q *queue.Queue, args []string) error {
		run, err := q.Cancel(ctx, args[0])
		if err == nil {
			printLine(os.Stderr, "Run %s is cancelled, with %d of %d done.", run.ID, run.Done, run.Total)
		}
		return err
	})
}

// farmQuestion makes cmd a command that puts one question to a farm.
func farmQuestion(cmd *cobra.Command, ask func(context.Context, *queue.Queue, []string) error) *cobra.Command {
	var url string
	farmURLFlag(cmd, &url, "nats://"+defaultFarmAddress)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		q, err := connectFarm(cmd.Context(), url, func(text string) { printLine(os.Stderr, "note: %s", text) })
		if err != nil {
			return err
		}
		defer q.Close()
		return ask(cmd.Context(), q, args)
	}
	return cmd
}

type farmStatus struct {
	runs    []*queue.Run
	workers []queue.Pulse
}

func readFarmStatus(ctx context.Context, q *queue.Queue) (s farmStatus, err error) {
	listening, cancel := context.WithTimeout(ctx, 3*queue.PulseEvery)
	defer cancel()
	pulses, err := q.Pulses(listening)
	if err != nil {
		return s, err
	}
	heard := map[string]queue.Pulse{}
	for listening.Err() == nil {
		select {
		case p := <-pulses:
			heard[p.Name] = p
		case <-listening.Done():
		}
	}
	s.workers = slices.SortedFunc(maps.Values(heard), func(a, b queue.Pulse) int { return strings.Compare(a.Name, b.Name) })
	ctx, cancel = context.WithTimeout(ctx, queue.Patience)
	defer cancel()
	s.runs, err = q.Runs(ctx)
	return s, err
}

func (s farmStatus) printJSON(w io.Writer) error {
	type runLine struct {
		Type string `json:"type"`
		*queue.Run
	}
	type workerLine struct {
		Type string `json:"type"`
		queue.Pulse
	}
	lines := newJSONEncoder(w)
	for _, run := range s.runs {
		if err := lines.Encode(runLine{"run", run}); err != nil {
			return err
		}
	}
	for _, pulse := range s.workers {
		if err := lines.Encode(workerLine{"worker", pulse}); err != nil {
			return err
		}
	}
	return nil
}

func (s farmStatus) printRuns(w io.Writer) {
	if len(s.runs) == 0 {
		printLine(w, "No runs.")
		return
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "RUN\tSTATE\tSTARTED\tDONE\tFAILED\tLEFT\tOUTPUT")
	for _, run := range s.runs {
		left := max(run.Total-run.Done-run.Failed, 0)
		state := string(run.State)
		if run.State == queue.Running && left == 0 {
			state = "to be collected"
		} else if run.State == queue.Running {
			state = string(run.Pass)
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%d\t%d\t%d\t%s\n", pathtext.Printable(run.ID), pathtext.Printable(state),
			run.Started.Local().Format(time.DateTime), run.Done, run.Failed, left, printableList(run.Outputs))
	}
	table.Flush()
	for _, run := range s.runs {
		if len(run.Failures) > 0 {
			printLine(w, "")
			printLine(w, "Failed in %s (%d of %d shown):", run.ID, len(run.Failures), max(run.Failed, len(run.Failures)))
		}
		for _, f := range run.Failures {
			printLine(w, "  %s (on %s)", f.Error, f.Worker)
		}
	}
}

func (s farmStatus) printWorkers(w io.Writer) {
	printLine(w, "")
	if len(s.workers) == 0 {
		printLine(w, `No workers; start one with "batch farm work --root DIR".`)
		return
	}
	var jobsPerSecond, realTime float64
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "WORKER\tBUSY\tDONE\tFAILED\tJOBS/S\tREAL TIME\tDEVICES")
	for _, p := range s.workers {
		fmt.Fprintf(table, "%s\t%d of %d\t%d\t%d\t%.1f\t%.0fx\t%s\n", pathtext.Printable(p.Name),
			len(p.Running), p.Slots, p.Done, p.Failed, p.JobsPerSecond, p.RealTime, printableList(p.Devices))
		jobsPerSecond, realTime = jobsPerSecond+p.JobsPerSecond, realTime+p.RealTime
	}
	table.Flush()
	printLine(w, "%s: %.1f jobs a second and %.0fx real time over the last minute.", count(len(s.workers), "worker"), jobsPerSecond, realTime)
}

func printableList[S ~string](items []S) string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = pathtext.Printable(string(item))
	}
	return strings.Join(texts, ", ")
}
