package main

import (
	"cmp"
	"context"
	"errors"
	"os"
	"slices"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/internal/plan"
	"github.com/phasemill/phasemill/scheduler"
)

const inputsHelp = `

IN is a file, a folder (searched recursively), @list.txt, or - for standard input.
OUT is a folder that mirrors the input tree; with one input it may be a file name, or -.
Run the same command again to finish a run that was stopped.`

// catalogue holds the flags that all processing commands share.
type catalogue struct {
	from        string
	output      phasemill.Output
	machine     machine
	options     scheduler.Options
	check       *float64
	report      reportFlag
	json, quiet bool
}

// bind makes cmd a command of the form "IN... -o OUT", after its own flags. When
// the flags have been parsed, steps returns what it does to each track.
func (c *catalogue) bind(cmd *cobra.Command, steps func() ([]phasemill.Step, error)) *cobra.Command {
	cmd.Flags().StringVarP(&c.output.Path, "output", "o", "", "where to write: `OUT` is a folder, a file or -")
	c.addFlags(cmd)
	cmd.Long += inputsHelp
	cmd.Args = needsInputs
	cmd.RunE = func(cmd *cobra.Command, inputs []string) error {
		if c.output.Path == "" {
			return usagef("say where to write, with -o and a folder, a file, or - for standard output")
		}
		recipe := phasemill.Recipe{Outputs: []phasemill.Output{c.output}}
		var err error
		if recipe.Steps, err = steps(); err != nil {
			return usageError{err}
		}
		return c.run(cmd.Context(), inputs, recipe)
	}
	return cmd
}

func (c *catalogue) addFlags(cmd *cobra.Command) {
	f, out := cmd.Flags(), &c.output
	layoutFlag(cmd, &c.from, "from", "the inputs' `LAYOUT`, if their files do not say, or say wrongly")
	choiceFlag(cmd, &out.Format, "format", "container (default: the input's)", "wav", "flac", "aiff")
	choiceFlag(cmd, &out.Bits, "bits", "sample format (default: the input's)", "16", "24", "32", "f32", "f64")
	f.IntVar(&out.RateHz, "rate", 0, "resample to `HZ`")
	complete(cmd, "rate", cobra.ShellCompDirectiveNoFileComp, "44100", "48000", "88200", "96000", "192000")
	numberFlag(cmd, &out.LoudnessLUFS, "loudness", "bring each track to `LUFS`, with one static gain")
	f.BoolVar(&out.Album, "album", false, "with --loudness, one gain for all tracks of an input folder")
	numberFlag(cmd, &out.TruePeakDBTP, "true-peak", "keep true peaks at or below `DBTP`")
	choiceFlag(cmd, &out.Clip, "clip", "what to do about overs (default: limit)", "limit", "gain", "error")
	choiceFlag(cmd, &out.Dither, "dither", "dither (default: auto)", "auto", "tpdf", "shaped", "off")

	c.machine.addFlags(cmd)
	c.machine.farm.addFlags(cmd)
	numberFlag(cmd, &c.check, "check", "hold this `FRACTION` of the tracks against the reference")
	f.BoolVar(&c.options.DryRun, "dry-run", false, "show the plan, and write nothing")
	f.BoolVar(&c.options.Force, "force", false, "redo finished tracks, and replace files that we did not make")
	c.report.add(cmd)
	f.BoolVar(&c.json, "json", false, "measure each track, and print one JSON object a line")
	f.BoolVarP(&c.quiet, "quiet", "q", false, "print only warnings and failures")
}

// withFlags returns the recipe with every setting that a flag gives.
func (c *catalogue) withFlags(recipe phasemill.Recipe) phasemill.Recipe {
	recipe.From = cmp.Or(c.from, recipe.From)
	recipe.Outputs = slices.Clone(recipe.Outputs)
	for i := range recipe.Outputs {
		out, flags := &recipe.Outputs[i], c.output
		out.Format = cmp.Or(flags.Format, out.Format)
		out.Bits = cmp.Or(flags.Bits, out.Bits)
		out.RateHz = cmp.Or(flags.RateHz, out.RateHz)
		out.LoudnessLUFS = cmp.Or(flags.LoudnessLUFS, out.LoudnessLUFS)
		out.Album = flags.Album || out.Album
		out.TruePeakDBTP = cmp.Or(flags.TruePeakDBTP, out.TruePeakDBTP)
		out.Clip = cmp.Or(flags.Clip, out.Clip)
		out.Dither = cmp.Or(flags.Dither, out.Dither)
	}
	return recipe
}

// observer is one way of telling the user about a run.
type observer interface {
	track(scheduler.Track)
	// end is called once, unless the run was refused. Its cause is nil unless the
	// run was cut short.
	end(summary scheduler.Summary, cause error) error
}

// run applies a recipe to the inputs, and tells the user all about it.
func (c *catalogue) run(ctx context.Context, inputs []string, recipe phasemill.Recipe) error {
	recipe = c.withFlags(recipe)
	if err := c.checkStdout(recipe); err != nil {
		return err
	}
	screen := newConsole(c.quiet, c.json)
	observers := []observer{screen}
	if c.json {
		observers = append(observers, newJSONLog(os.Stdout))
	}
	page, err := c.report.startRun(ctx, recipe, c.options, screen)
	if err != nil {
		return err
	}
	notice := screen.notice
	if page != nil {
		defer page.Close()
		observers, notice = append(observers, page), page.notice
	}

	options := c.options
	options.Measure = c.json || page != nil
	if c.check != nil {
		options.Check = *c.check
	}
	options.OnProgress, options.OnNotice = screen.progress, notice
	options.OnTrack = func(t scheduler.Track) {
		for _, o := range observers {
			o.track(t)
		}
	}
	if !options.DryRun {
		workers, release, err := c.machine.open(hasSteps(recipe), notice)
		if err != nil {
			return err
		}
		defer release()
		options.Workers = workers
	}

	summary, cause := scheduler.Run(ctx, inputs, recipe, options)
	if errors.Is(cause, scheduler.ErrRefused) {
		return cause
	}
	err = cause
	for _, o := range observers {
		err = errors.Join(err, o.end(summary, cause))
	}
	if err == nil && summary.Failed > 0 {
		return errReported
	}
	return err
}

func (c *catalogue) checkStdout(recipe phasemill.Recipe) error {
	switch {
	case c.options.DryRun || !slices.ContainsFunc(recipe.Outputs, func(o phasemill.Output) bool { return o.Path == plan.Stdio }):
		return nil
	case c.json:
		return usagef("--json and the audio cannot share standard output; write the audio to a file")
	case term.IsTerminal(int(os.Stdout.Fd())):
		return usagef("standard output is a terminal; pipe the audio to a program, or name a file with -o")
	}
	return nil
}

// hasSteps reports whether a recipe has work for a back end.
func hasSteps(recipe phasemill.Recipe) bool {
	return len(recipe.Steps) > 0 || slices.ContainsFunc(recipe.Outputs, func(o phasemill.Output) bool { return len(o.Steps) > 0 })
}

// bindEncoder is bind for a command that writes side information.
func (c *catalogue) bindEncoder(cmd *cobra.Command, steps func() ([]phasemill.Step, error)) *cobra.Command {
	cmd.Flags().BoolVar(&c.output.Sidecar, "sidecar", false, "write the side information to the output's name plus .side")
	return c.bind(cmd, steps)
}
