package main

import (
	"github.com/spf13/cobra"

	"github.com/phasemill/phasemill"
)

func newAnalyseCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "analyse IN... -o OUT [--to LAYOUT]",
		Short: "Store a downmix's analysis with the audio, for --side-info",
		Long: `Copy the audio as it is, and store the analysis of a downmix with it as side
information. With --to, that is the phases for that layout. Without, it is the
covariances, which are larger and suit any layout.`,
		Example: `batch downmix analyse masters/ -o analysed/
batch downmix analyse masters/ -o analysed/ --to stereo --sidecar
batch downmix analysed/ -o stereo/ --to stereo --side-info`,
	}
	var d phasemill.Downmix
	layoutFlag(cmd, &d.To, "to", "store the phases for this `LAYOUT` alone")
	choiceFlag(cmd, &d.Method, "method", "how to align phase (default: fine)", "fine", "qmf")
	matrixFlags(cmd, &d)
	return new(catalogue).bindEncoder(cmd, func() ([]phasemill.Step, error) {
		return []phasemill.Step{{DownmixAnalyse: (*phasemill.DownmixAnalyse)(&d)}}, nil
	})
}
