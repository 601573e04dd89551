package main

import (
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/internal/stems"
)

func newStemsCommand() *cobra.Command {
	return group(&cobra.Command{
		Use:   "stems",
		Short: "Store a song's sources in one playable file, and remix it",
		Long: `Store a song's separate tracks as their sum and a few kbit/s for each. Whoever has
that one ordinary file can turn a source down, move it, or render the song for
other loudspeakers.`,
		Example: `batch stems encode song/ -o song.flac
batch stems remix song.flac -o karaoke.flac --mute '*vox*'
batch stems split song.flac -o parts/`,
	}, newStemsEncodeCommand(), newStemsRemixCommand(), newStemsSplitCommand())
}

func newStemsEncodeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "encode DIR... -o OUT",
		Short: "Mix each folder's sources down, with side information",
		Long: `Mix the sources of a song down to one carrier, with side information. Each DIR
is a song, and each file in it a source, named by its file name without the
extension. A DIR that has only folders stands for those. More sums make a larger
file and cleaner remixes.`,
		Example: `batch stems encode song/ -o song.flac
batch stems encode songs/ -o coded/ --carrier 4
batch stems encode song/ -o release.flac --mix master.flac`,
	}
	var e phasemill.StemsEncode
	f := cmd.Flags()
	f.StringVar(&e.Carrier, "carrier", "", "`mono|stereo|N`: one sum, two channels, or N sums (default: stereo if any source is)")
	complete(cmd, "carrier", cobra.ShellCompDirectiveNoFileComp, "mono", "stereo")
	f.StringVar(&e.Mix, "mix", "", "use the master in `FILE` as the carrier, with its samples as they are")
	f.IntVar(&e.Bands, "bands", 0, "`NUMBER` of frequency bands, from 3 to 40 (default: 20)")
	choiceFlag(cmd, &e.Envelope, "envelope", "how to describe each source's spectrum (default: bands)", "bands", "lpc")
	f.BoolVar(&e.Autocorrelation, "autocorrelation", false, "also store the shape of each source's spectrum within a band")
	run := new(catalogue).bindEncoder(cmd, func() ([]phasemill.Step, error) { return []phasemill.Step{{StemsEncode: &e}}, nil }).RunE
	cmd.RunE = func(cmd *cobra.Command, inputs []string) error { return run(cmd, songsIn(inputs)) }
	return cmd
}

func newStemsRemixCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "remix IN... -o OUT",
		Short: "Change the sources' levels and places, for any loudspeakers",
		Long: `Mix the sources of an encoded song anew. A folder of real stems gets the same
mixer, for comparison.

NAME is a source's name, as batch info lists it, or a glob such as '*vox*'. The
flags may be repeated. They apply in order, after the scene.`,
		Example: `batch stems remix song.flac -o karaoke.flac --mute '*vox*'
batch stems remix song.flac -o new.flac --gain vox=-6 --pan guitar=12 --delay guitar=0.5
batch stems remix song.flac -o surround.wav --to 7.1.4 --scene scene.toml
batch stems remix song.flac -o array.wav --to array.toml --wfs --azimuth vox=20 --distance vox=4`,
	}
	var r phasemill.StemsRemix
	var solos []string
	f := cmd.Flags()
	layoutFlag(cmd, &r.To, "to", "the `LAYOUT` to make, or binaural (default: the input's)", "binaural")
	addMixFlags(cmd, &r.Sources)
	f.StringArrayVar(&solos, "solo", nil, "mute all but `NAME`")
	f.StringVar(&r.Scene, "scene", "", "a TOML `FILE` of settings for the sources, which may move")
	f.BoolVar(&r.WFS, "wfs", false, "drive the loudspeakers of --to as an array, by wave field synthesis")
	f.BoolVar(&r.Fold, "fold", false, "make every source mono first, as a mono carrier does")
	f.BoolVar(&r.RealStems, "real-stems", false, "take each folder for one song's sources (default: if its files are no carriers)")
	choiceFlag(cmd, &r.Decorrelate, "decorrelate", "mix pseudo-sources, made independent thus (default: direct synthesis)", "none", "groups", "all")
	return new(catalogue).bind(cmd, func() ([]phasemill.Step, error) {
		r.RealStems = r.RealStems || slices.ContainsFunc(f.Args(), holdsRealStems)
		r.Sources = append(soloed(solos), r.Sources...)
		return []phasemill.Step{{StemsRemix: &r}}, nil
	})
}

// soloed returns the settings that mute all but some sources.
func soloed(names []string) []phasemill.StemsMix {
	if names == nil {
		return nil
	}
	mixes := []phasemill.StemsMix{{Name: "*", Mute: new(true)}}
	for _, name := range names {
		mixes = append(mixes, phasemill.StemsMix{Name: name, Mute: new(false)})
	}
	return mixes
}

// addMixFlags adds the flags that each append to mixes.
func addMixFlags(cmd *cobra.Command, mixes *[]phasemill.StemsMix) {
	type mix = phasemill.StemsMix
	add := func(name, usage string, field func(*mix) **float64) {
		cmd.Flags().Func(name, usage, func(text string) error {
			// A name may hold an equals sign, and a number cannot.
			at := strings.LastIndex(text, "=")
			if at < 1 {
				return errors.New("give a source's name, = and a number, such as vox=-6")
			}
			m := mix{Name: text[:at]}
			err := number{field(&m)}.Set(text[at+1:])
			*mixes = append(*mixes, m)
			return err
		})
	}
	add("gain", "change a source's level: `NAME=DB`", func(m *mix) **float64 { return &m.GainDB })
	cmd.Flags().Func("mute", "silence the source `NAME`", func(name string) error {
		*mixes = append(*mixes, mix{Name: name, Mute: new(true)})
		return nil
	})
	add("pan", "give a source a level difference, positive to the right: `NAME=DB`", func(m *mix) **float64 { return &m.PanDB })
	add("delay", "delay a source's right channel, or if negative its left: `NAME=MS`", func(m *mix) **float64 { return &m.DelayMS })
	add("azimuth", "place a source, positive to the left: `NAME=DEGREES`", func(m *mix) **float64 { return &m.AzimuthDeg })
	add("elevation", "place a source, positive upwards: `NAME=DEGREES`", func(m *mix) **float64 { return &m.ElevationDeg })
	add("distance", "place a source, for --wfs: `NAME=METRES`", func(m *mix) **float64 { return &m.DistanceM })
}

func newStemsSplitCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "split IN... -o OUT",
		Short: "Write an estimate of each source, for another mixer",
		Long: `Write a folder with an estimate of each source of an encoded song. Each has its
source's spectrum over time; where sources overlap, it also holds some of the others.`,
		Example: `batch stems split song.flac -o parts/
batch stems split song.flac -o parts/ --decorrelate groups --scene scene.toml`,
	}
	var s phasemill.StemsSplit
	choiceFlag(cmd, &s.Decorrelate, "decorrelate", "which sources to make independent of each other (default: none)", "none", "groups", "all")
	cmd.Flags().StringVar(&s.Scene, "scene", "", "a scene `FILE`, whose positions decide the groups")
	return new(catalogue).bind(cmd, func() ([]phasemill.Step, error) { return []phasemill.Step{{StemsSplit: &s}}, nil })
}

// readSources lists the sources in the side information of stems.
func readSources(side *io.SectionReader) ([]phasemill.StemsSource, error) {
	costs, err := stems.Describe(side)
	var sources []phasemill.StemsSource
	for _, cost := range costs {
		sources = append(sources, phasemill.StemsSource(cost))
	}
	return sources, err
}
