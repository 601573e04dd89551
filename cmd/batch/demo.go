package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/phasemill/phasemill/internal/demo"
	"github.com/phasemill/phasemill/internal/report"
)

func newDemoCommand() *cobra.Command {
	var m machine
	cmd := &cobra.Command{
		Use:   "demo [DIR]",
		Short: "Make a small catalogue, process it, and show what was gained",
		Long: `Synthesise a few short pieces of music with the faults of real recordings, take
them through every method, and measure the results. The audio stays in DIR, with
a report.

DIR is ./demo by default. It must be new, empty, or that of an earlier demo.`,
		Example: `batch demo
batch demo /tmp/phasemill --backend gpu`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			return runDemo(cmd.Context(), filepath.Clean(append(args, "demo")[0]), m)
		},
	}
	m.addFlags(cmd)
	return cmd
}

func runDemo(ctx context.Context, dir string, m machine) error {
	start := time.Now()
	workers, release, err := m.open(true, func(text string) { printLine(os.Stderr, "note: %s", text) })
	if err != nil {
		return err
	}
	defer release()
	folder, err := demo.Open(dir)
	if err != nil {
		return usageError{err}
	}
	defer folder.Close()
	d := demo.Demo{Folder: folder, Workers: workers}

	downmixes, err := d.Downmix(ctx)
	if err != nil {
		return err
	}
	printFindings("Downmix: colouration", "plain mix", downmixes)
	others, err := d.Others(ctx)
	if err != nil {
		return err
	}
	printFindings("Spectral error", "without", others)

	overview := report.Overview{Headline: "Four methods on synthesised music", Details: runDetails()}
	overview.Totals = []report.Total{{Label: "Time taken", Value: clock(time.Since(start).Seconds())}}
	for _, f := range others {
		overview.Totals = append(overview.Totals, report.Total{
			Label: "Spectral error, " + f.Subject, Value: fmt.Sprintf("%.2f → %.2f dB", f.WithoutDB, f.WithDB),
		})
	}
	if err := folder.Report.Write(ctx, overview); err != nil {
		return err
	}
	fmt.Print("Each figure is the distance from the ideal spectrum; 0 dB is a match.\n\n")
	printDemoFiles(dir)
	return ctx.Err()
}

func printFindings(title, without string, findings []demo.Finding) {
	fmt.Printf("%-20s %10s %10s\n", title, without, "Phasemill")
	for _, f := range findings {
		fmt.Printf("  %-18s %7.2f dB %7.2f dB  %s\n", f.Subject, f.WithoutDB, f.WithDB, f.Detail)
	}
	fmt.Println()
}

func printDemoFiles(dir string) {
	printLine(os.Stdout, "Listen, in %s:", dir)
	fmt.Print(`  plain/ against aligned/       the downmixes of masters/
  stereo/ stems/ extend/        before and after, from song.wav and its sources/
`)
	printLine(os.Stdout, "Look: %s", filepath.Join(dir, demo.ReportName))
}
