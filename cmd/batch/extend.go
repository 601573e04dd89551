package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/internal/audio/file"
	"github.com/phasemill/phasemill/internal/extend"
	"github.com/phasemill/phasemill/internal/plan"
	"github.com/phasemill/phasemill/internal/stage"
)

func newExtendCommand() *cobra.Command {
	return group(&cobra.Command{
		Use:   "extend",
		Short: "Regenerate missing high frequencies",
		Long: `Regenerate high frequencies from the band below them, so that harmonics continue.
restore needs nothing but the track. encode and decode store the top of a good
recording as a little side information.`,
		Example: `batch extend restore old/ -o remastered/
batch extend encode masters/ -o small/ --cutoff 7000 --rate 16000
batch extend decode small/ -o full/`,
	}, newExtendRestoreCommand(), newExtendEncodeCommand(), newExtendDecodeCommand())
}

func newExtendRestoreCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "restore IN... -o OUT",
		Short: "Find each track's cutoff, and fill in the band above it",
		Long: `Find where a lossy codec or a low sample rate cut each track off, and fill in the
band above. The band below is left as it is, and so is a track with no cutoff.
With a higher --rate, the band above the old Nyquist frequency is filled too.`,
		Example: `batch extend restore old/ -o remastered/
batch extend restore old/ -o remastered/ --dry-run
batch extend restore phone.wav -o wide.flac --rate 48000 --cutoff 3400`,
	}
	var r phasemill.ExtendRestore
	hertzFlag(cmd, &r.CutoffHz, "cutoff", "start the new band at `HZ` (default: found for each track)")
	hertzFlag(cmd, &r.UpToHz, "up-to", "end the new band at `HZ` (default: 20000)")
	choiceFlag(cmd, &r.Guard, "guard", "which blocks to pad against pre-echo (default: transient)", "transient", "always", "never")
	c := new(catalogue)
	return c.bind(cmd, func() ([]phasemill.Step, error) {
		steps := []phasemill.Step{{ExtendRestore: &r}}
		switch {
		case r.CutoffHz == 0:
			return steps, nil
		case c.output.RateHz != 0:
			return steps, extend.CheckCutoff(r.CutoffHz, c.output.RateHz)
		}
		return steps, checkCutoffSuits(cmd, r.CutoffHz)
	})
}

func newExtendEncodeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "encode IN... -o OUT --cutoff HZ",
		Short: "Replace the band above a cutoff by side information",
		Long: `Remove everything above the cutoff, and store its envelope, tonality and
transients as side information. The output plays anywhere, without its highs.
With --rate it is stored at that rate, and decode brings back the original's.`,
		Example: `batch extend encode masters/ -o small/ --cutoff 7000 --rate 16000
batch extend encode song.wav -o song.flac --cutoff 12000 --sidecar`,
	}
	var e phasemill.ExtendEncode
	hertzFlag(cmd, &e.CutoffHz, "cutoff", "remove everything above `HZ`")
	hertzFlag(cmd, &e.UpToHz, "up-to", "describe what is removed up to `HZ` (default: 20000)")
	c := new(catalogue)
	return c.bindEncoder(cmd, func() ([]phasemill.Step, error) {
		if e.CutoffHz == 0 {
			return nil, errors.New("say where to cut, for example --cutoff 8000")
		}
		var ofCarrier error
		if c.output.RateHz != 0 {
			ofCarrier = extend.CheckCarrier(e.CutoffHz, c.output.RateHz)
		}
		return []phasemill.Step{{ExtendEncode: &e}}, cmp.Or(ofCarrier, checkCutoffSuits(cmd, e.CutoffHz))
	})
}

func newExtendDecodeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "decode IN... -o OUT",
		Short: "Rebuild the full band from what encode wrote",
		Long: `Rebuild the full band, at the original's rate and length. The side information is
in the input, or beside it with .side added to the name.`,
		Example: "batch extend decode small/ -o full/",
	}
	return new(catalogue).bind(cmd, func() ([]phasemill.Step, error) {
		return []phasemill.Step{{ExtendDecode: &phasemill.ExtendDecode{}}}, nil
	})
}

// hertzFlag adds a flag for a frequency, which stays 0 only if it is not given.
func hertzFlag(cmd *cobra.Command, value *int, name, usage string) {
	cmd.Flags().Func(name, usage, func(text string) error {
		var hz *float64
		if (number{&hz}).Set(text) != nil || *hz < 1 || *hz > 1e9 {
			return errors.New("give a frequency in Hz, with no unit, such as 8000")
		}
		*value = int(*hz + 0.5)
		return nil
	})
	complete(cmd, name, cobra.ShellCompDirectiveNoFileComp)
}

// checkCutoffSuits fails if the cutoff is too high for every input, which makes
// it a mistake in the command. Where it suits some, the others fail one by one.
func checkCutoffSuits(cmd *cobra.Command, cutoffHz int) (unsuited error) {
	// Standard input and lists are not paths, and may be readable only once.
	args := cmd.Flags().Args()
	for _, arg := range args {
		if _, err := os.Stat(arg); err != nil {
			return nil
		}
	}
	found, _ := plan.Find(cmd.Context(), plan.Search{Args: args}) // the run reports what goes wrong here
	for _, in := range found.Inputs {
		rateHz, err := rateOf(in.Path)
		if err != nil {
			return nil
		}
		if err = extend.CheckCutoff(cutoffHz, rateHz); err == nil {
			return nil
		}
		unsuited = cmp.Or(unsuited, fmt.Errorf("%s: %w", in.Path, err))
	}
	return unsuited
}

// rateOf returns the sample rate of a file that can be read again afterwards.
func rateOf(path string) (_ int, err error) {
	defer stage.Recover(&err)
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return 0, cmp.Or(err, errors.ErrUnsupported)
	}
	r, err := file.Open(path, file.Options{})
	if err != nil {
		return 0, err
	}
	defer r.Close()
	return r.Format().RateHz, nil
}
