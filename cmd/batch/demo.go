package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/phasemill/phasemill/internal/demo"
)

func newDemoCommand() *cobra.Command {
	var m machine
	cmd := &cobra.Command{
		Use:   "demo [DIR]",
		Short: "Make a small catalogue, process it, and show what was gained",
		Long: `Synthesise a few short pieces of music with the faults of real recordings,
process them, and measure the results. The files stay in DIR, to be listened to.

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
	findings, err := d.Downmix(ctx)
	if err != nil {
		return err
	}
	fmt.Printf("%-20s %9s %9s\n", "Colouration", "plain", "Phasemill")
	for _, f := range findings {
		fmt.Printf("  %-18s %6.2f dB %6.2f dB   %s\n", f.Subject, f.WithoutDB, f.WithDB, f.Detail)
	}
	printLine(os.Stdout, "Compare %s with %s.", filepath.Join(dir, "plain"), filepath.Join(dir, "aligned"))
	return nil
}
