package main

import (
	"strconv"

	"github.com/spf13/cobra"

	"github.com/phasemill/phasemill"
)

func newStereoCommand() *cobra.Command {
	return group(&cobra.Command{
		Use:   "stereo",
		Short: "Store stereo as mono plus a few kb/s of cues, and bring it back",
		Example: `batch stereo encode masters/ -o mono/
batch stereo decode mono/ -o restored/`,
	}, newStereoEncodeCommand(), newStereoDecodeCommand())
}

func newStereoEncodeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "encode IN... -o OUT",
		Short: "Make mono files that carry the cues of their stereo image",
		Long: `Make a mono file that plays anywhere and in which nothing cancels, with 2 to
3 kb/s of cues from which decode rebuilds the image. Surround, up to 8 channels,
goes onto a stereo or mono carrier in the same way.`,
		Example: `batch stereo encode masters/ -o mono/
batch stereo encode song.wav -o song.flac --bands 34 --sidecar
batch stereo encode film-5.1.wav -o film.flac --carrier stereo`,
	}
	var e phasemill.StereoEncode
	bands := "20"
	choiceFlag(cmd, &bands, "bands", "more follow the image more closely, and take more bits", "10", "20", "34")
	choiceFlag(cmd, &e.Phase, "phase", "which phase cues to store (default: ipd)", "ipd", "ipd+opd", "off")
	cmd.Flags().BoolVar(&e.Coarse, "coarse", false, "store phases in 8 steps, not 16")
	choiceFlag(cmd, &e.Carrier, "carrier", "what to make (default: mono from stereo, stereo from surround)", "mono", "stereo")
	return new(catalogue).bindEncoder(cmd, func() (_ []phasemill.Step, err error) {
		e.Bands, err = strconv.Atoi(bands)
		return []phasemill.Step{{StereoEncode: &e}}, err
	})
}

func newStereoDecodeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "decode IN... -o OUT",
		Short: "Rebuild stereo or surround from an encoded file",
		Long: `Rebuild the channels that encode was given. The cues are taken from the file, or
else from its name plus .side; with a sidecar, the file may have been through a
lossy codec.`,
		Example: `batch stereo decode mono/ -o restored/
batch stereo decode song.opus -o song.wav`,
	}
	var d phasemill.StereoDecode
	choiceFlag(cmd, &d.Smoothing, "smoothing", "when to smooth phases (default: adaptive)", "adaptive", "always", "off")
	return new(catalogue).bind(cmd, func() ([]phasemill.Step, error) {
		return []phasemill.Step{{StereoDecode: &d}}, nil
	})
}
