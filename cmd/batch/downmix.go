package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/phasemill/phasemill"
)

func newDownmixCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "downmix IN... -o OUT --to LAYOUT",
		Short: "Convert to another loudspeaker layout, without cancellation",
		Long: `Convert to another loudspeaker layout. Channels are brought into phase before
they are summed, so that sound common to several does not cancel.

LAYOUT is a name such as mono, stereo, 5.1 or 7.1.4, or a loudspeaker file.`,
		Example: `batch downmix masters/ -o stereo/ --to stereo
batch downmix film.wav -o film.flac --to 5.1 --from 7.1.4 --loudness -23
batch downmix masters/ -o stereo/ --to stereo --centre-gain 0 --dry-run`,
	}
	var d phasemill.Downmix
	f := cmd.Flags()
	layoutFlag(cmd, &d.To, "to", "the `LAYOUT` to make, or binaural", "binaural")
	choiceFlag(cmd, &d.Method, "method", "how to align phase; passive does not (default: fine)", "fine", "qmf", "passive")
	matrixFlags(cmd, &d)
	f.StringVar(&d.BRIR, "brir", "", "a `FILE` of measured responses for --to binaural")
	f.BoolVar(&d.SideInfo, "side-info", false, "use the analysis stored with the input")
	cmd.AddCommand(newAnalyseCommand())
	return new(catalogue).bind(cmd, func() ([]phasemill.Step, error) {
		if d.To == "" && d.Matrix == "" {
			return nil, errors.New("say which layout to make, for example --to stereo")
		}
		return []phasemill.Step{{Downmix: &d}}, nil
	})
}

// matrixFlags adds the flags that shape a downmix, which its analysis shares.
func matrixFlags(cmd *cobra.Command, d *phasemill.Downmix) {
	numberFlag(cmd, &d.Strength, "strength", "`AMOUNT` of phase alignment, from 0 to 1 (default: 1)")
	cmd.Flags().StringVar(&d.Matrix, "matrix", "", "a CSV or JSON `FILE` of gains, in place of those from geometry")
	numberFlag(cmd, &d.CentreGainDB, "centre-gain", "level in `DB` of a centre that is folded in (default: -3)")
	numberFlag(cmd, &d.SurroundGainDB, "surround-gain", "level in `DB` of surrounds that are folded in (default: -3)")
	numberFlag(cmd, &d.LFEGainDB, "lfe-gain", "mix the LFE in, at this level in `DB` (default: drop it)")
}
