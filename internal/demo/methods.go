package demo

import (
	"context"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/internal/audio"
	resampler "github.com/phasemill/phasemill/internal/master"
)

// comparison holds what is wanted, and names the files that are had without a
// method and with it.
type comparison struct {
	method, detail string
	want           audio.Block
	without, with  string
}

// Others shows the methods other than the downmix, all on one song.
func (d *Demo) Others(ctx context.Context) ([]Finding, error) {
	song := recordSong()
	if err := d.write(ctx, "song.wav", "stereo", song.mix()); err != nil {
		return nil, err
	}
	var findings []Finding
	for _, show := range []func(context.Context, stems) (comparison, error){d.stereo, d.stems, d.extend} {
		c, err := show(ctx, song)
		if err != nil {
			return nil, err
		}
		f := Finding{Subject: c.method, Detail: c.detail}
		if f.WithoutDB, err = distanceDB(c.want, d.Folder.path(c.without)); err != nil {
			return nil, err
		}
		if f.WithDB, err = distanceDB(c.want, d.Folder.path(c.with)); err != nil {
			return nil, err
		}
		findings = append(findings, f)
	}
	return findings, nil
}

func (d *Demo) stereo(ctx context.Context, song stems) (comparison, error) {
	c := comparison{"stereo", "stereo rebuilt from one channel", song.mix(), "stereo/mono.wav", "stereo/decoded.wav"}
	if _, err := d.run(ctx, "song.wav", c.without, phasemill.Step{StereoEncode: &phasemill.StereoEncode{}}); err != nil {
		return c, err
	}
	_, err := d.show(ctx, c.without, c.with, phasemill.Step{StereoDecode: &phasemill.StereoDecode{}})
	return c, err
}

func (d *Demo) stems(ctx context.Context, song stems) (comparison, error) {
	c := comparison{"stems", "the melody taken out of a stereo mix", song[:melodyPart].mix(), "stems/mix.wav", "stems/no-melody.wav"}
	for p, name := range partNames {
		if err := d.write(ctx, "sources/"+name+".wav", "stereo", song[p]); err != nil {
			return c, err
		}
	}
	if _, err := d.run(ctx, "sources", c.without, phasemill.Step{StemsEncode: &phasemill.StemsEncode{}}); err != nil {
		return c, err
	}
	remix := phasemill.StemsRemix{Sources: []phasemill.StemsMix{{Name: partNames[melodyPart], Mute: new(true)}}}
	_, err := d.show(ctx, c.without, c.with, phasemill.Step{StemsRemix: &remix})
	return c, err
}

func (d *Demo) extend(ctx context.Context, song stems) (comparison, error) {
	c := comparison{"extend", "treble regrown after a cut at 6 kHz", song.mix(), "extend/dull.wav", "extend/restored.wav"}
	dull, err := throughRate(c.want, 12000)
	if err != nil {
		return c, err
	}
	if err := d.write(ctx, c.without, "stereo", dull); err != nil {
		return c, err
	}
	_, err = d.show(ctx, c.without, c.with, phasemill.Step{ExtendRestore: &phasemill.ExtendRestore{}})
	return c, err
}

// throughRate returns what is left of samples that were once stored at a low rate.
func throughRate(samples audio.Block, lowHz int) (audio.Block, error) {
	src := play(samples)
	for _, hz := range []int{lowHz, rateHz} {
		var err error
		if src, err = resampler.Resample(src, hz, 1); err != nil {
			return nil, err
		}
	}
	defer src.Close()
	return audio.ReadAll(src)
}
