package main

import (
	"github.com/spf13/cobra"

	"github.com/phasemill/phasemill"
)

func newConvertCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "convert IN... -o OUT",
		Short: "Change container, depth, rate or loudness",
		Long: `Change container, depth, rate or loudness, and nothing else. Whatever no flag
asks for stays as the input has it: samples, length, timing and metadata.`,
		Example: `batch convert masters/ -o archive/ --format flac
batch convert masters/ -o cd/ --rate 44100 --bits 16 --dither shaped
batch convert albums/ -o streaming/ --loudness -14 --album --true-peak -1
ffmpeg -i film.mkv -f wav - | batch convert - -o film.flac`,
	}
	return new(catalogue).bind(cmd, func() ([]phasemill.Step, error) { return nil, nil })
}
