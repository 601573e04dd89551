package master

import "github.com/phasemill/phasemill/internal/audio"

// Gain returns src made louder by gainDB. At 0 dB it is src itself.
func Gain(src audio.Source, gainDB float64) audio.Source {
	if gainDB == 0 {
		return src
	}
	return &gain{Source: src, factor: amplitude(gainDB)}
}

type gain struct {
	audio.Source
	factor float64
}

func (g *gain) Read(dst audio.Block) (int, error) {
	n, err := g.Source.Read(dst)
	for _, samples := range dst {
		fast.scale(samples[:n], g.factor)
	}
	return n, err
}
