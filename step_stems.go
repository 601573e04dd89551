package phasemill

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/file"
	"github.com/phasemill/phasemill/internal/chain"
	"github.com/phasemill/phasemill/internal/flow"
	"github.com/phasemill/phasemill/internal/master"
	"github.com/phasemill/phasemill/internal/stems"
)

// StemsEncode codes a folder of sources as one carrier with side information.
type StemsEncode struct {
	// Carrier is mono, stereo, or a number of sums such as "4". The default is
	// stereo, unless every source is mono.
	Carrier string `toml:"carrier" json:"carrier,omitempty"`
	// Mix is an existing master to use as the carrier.
	Mix string `toml:"mix" json:"mix,omitempty"`
	// Bands is from 3 to 40; the default is 20.
	Bands    int    `toml:"bands" json:"bands,omitempty"`
	Envelope string `toml:"envelope" json:"envelope,omitempty"` // bands (the default) or lpc
	// Autocorrelation also stores the shape of each source's spectrum within a band.
	Autocorrelation bool `toml:"autocorrelation" json:"autocorrelation,omitempty"`
}

// Stems describes the sources that a StemsEncode step coded.
type Stems struct {
	Sources []StemsSource `json:"sources"`
}

// StemsSource is one source, with its share of the side information.
type StemsSource struct {
	Name          string  `json:"name"`
	BitsPerSecond float64 `json:"bits_per_second"`
}

func (e StemsEncode) traits() chain.Traits {
	sums, _ := e.sums() // prepare reports the error
	return chain.Traits{
		Name: "stems encode", ReadsAhead: true, FirstPass: sums > 1, TakesFolder: true, WritesSideInfo: true, Regain: stems.Regain,
		OriginPath: e.Mix,
	}
}

func (e StemsEncode) withFiles(visit func(path *string)) Step {
	visit(&e.Mix)
	return Step{StemsEncode: &e}
}

// stemsEncodeStep is a StemsEncode whose settings have been checked.
type stemsEncodeStep struct {
	options stems.EncodeOptions
	// sums is 0 for stereo and for the default.
	sums int
	mix  string
}

func (e StemsEncode) prepare() (chain.Opener, error) {
	s := stemsEncodeStep{options: stems.EncodeOptions{Bands: e.Bands}, mix: e.Mix}
	envelope, err := oneOf("envelope", e.Envelope, "bands", "lpc")
	switch {
	case err != nil:
		return nil, err
	case e.Bands != 0 && (e.Bands < stems.MinBands || e.Bands > stems.MaxBands):
		return nil, fmt.Errorf("bands is %d, and must be from %d to %d", e.Bands, stems.MinBands, stems.MaxBands)
	case e.Mix != "" && e.Carrier != "":
		return nil, errors.New("the mix is the carrier; leave out --carrier or --mix")
	case envelope == "lpc" && e.Autocorrelation:
		return nil, errors.New("an LPC envelope already gives the autocorrelation; leave one of them out")
	case envelope == "lpc":
		s.options.Envelope = stems.LPC
	case e.Autocorrelation:
		s.options.Envelope = stems.Autocorrelation
	}
	if e.Mix != "" {
		if _, err := file.Probe(e.Mix); err != nil {
			return nil, fmt.Errorf("the mix %s: %w", e.Mix, err)
		}
	}
	s.options.Stereo = strings.EqualFold(e.Carrier, "stereo")
	s.sums, err = e.sums()
	return s.open, err
}

func (e StemsEncode) sums() (int, error) {
	switch strings.ToLower(e.Carrier) {
	case "", "stereo":
		return 0, nil
	case "mono":
		return 1, nil
	}
	n, err := strconv.Atoi(e.Carrier)
	if err != nil || n < 1 || n > audio.MaxChannels {
		return 0, fmt.Errorf("carrier is %q; use mono, stereo, or a number of sums up to %d", e.Carrier, audio.MaxChannels)
	}
	return n, nil
}

func stemsSources(members []chain.Member) []stems.Source {
	sources := make([]stems.Source, len(members))
	for i, m := range members {
		sources[i] = stems.Source(m)
	}
	return sources
}

func (s stemsEncodeStep) open(src audio.Source, env chain.Env) (chain.Stage, error) {
	if env.Members == nil {
		return chain.Stage{}, errors.New("stems encode takes a folder with a file for each source, and must be the first step")
	}
	o := s.options
	o.Sources = stemsSources(env.Members)
	var err error
	switch {
	case s.mix != "":
		return s.openWithMix(src, o, env)
	case s.sums == 0:
		o.Stereo = o.Stereo || src.Format().Channels > len(o.Sources)
	case s.sums > 1:
		if o.Sums, err = stems.Group(src, o.Sources, s.sums, env.Env); err == nil {
			err = env.Rewind()
		}
	}
	if err != nil {
		return chain.Stage{}, err
	}
	return startStemsEncoder(src, o, env)
}

func (s stemsEncodeStep) openWithMix(src audio.Source, o stems.EncodeOptions, env chain.Env) (_ chain.Stage, err error) {
	name := strings.TrimSuffix(filepath.Base(s.mix), filepath.Ext(s.mix))
	if slices.ContainsFunc(o.Sources, func(source stems.Source) bool { return source.Name == name }) {
		return chain.Stage{}, fmt.Errorf("the mix %s would count as the source %q; move it out of the folder, or rename it", s.mix, name)
	}
	reader, err := file.Open(s.mix, file.Options{Log: env.Log})
	if err != nil {
		return chain.Stage{}, fmt.Errorf("the mix %s: %w", s.mix, err)
	}
	defer func() {
		if err != nil {
			reader.Close()
		}
	}()
	rateHz := cmp.Or(env.RateHz, reader.Format().RateHz)
	if o.Master, err = master.Resample(namedSource{flow.Complete(reader), s.mix}, rateHz, 1); err != nil {
		return chain.Stage{}, err
	}
	if own := src.Format().RateHz; own != rateHz {
		env.Log.Warn(fmt.Sprintf("the sources were resampled from %d to %d Hz, the rate of the mix", own, rateHz))
		if src, err = master.Resample(src, rateHz, 1); err != nil {
			return chain.Stage{}, err
		}
	}
	opened, err := startStemsEncoder(src, o, env)
	opened.Origin, opened.Untouched = reader, rateHz == reader.Format().RateHz
	return opened, err
}

// namedSource puts a file's name in front of its errors.
type namedSource struct {
	audio.Source
	name string
}

func (s namedSource) Read(dst audio.Block) (int, error) {
	n, err := s.Source.Read(dst)
	if err != nil && !errors.Is(err, io.EOF) {
		err = fmt.Errorf("%s: %w", s.name, err)
	}
	return n, err
}

func startStemsEncoder(src audio.Source, o stems.EncodeOptions, env chain.Env) (chain.Stage, error) {
	encoder, err := stems.Encode(src, env.SideOut, o, env.Env)
	if err != nil {
		return chain.Stage{}, err
	}
	return chain.Stage{Source: stemsReporter{encoder}, Explain: encoder.Summary}, nil
}

type stemsReporter struct{ *stems.Encoder }

func (s stemsReporter) report(r *Result) {
	r.Stems = new(Stems)
	for _, cost := range s.Costs() {
		r.Stems.Sources = append(r.Stems.Sources, StemsSource(cost))
	}
}
