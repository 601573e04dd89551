package master

import (
	"fmt"

	"github.com/phasemill/phasemill/internal/audio"
)

// ClipError says where a stream first passes its ceiling.
type ClipError struct {
	Seconds  float64
	ExcessDB float64 // the most by which it passes, there or shortly after
}

func (e *ClipError) Error() string {
	return fmt.Sprintf("the output would clip at %.3f s, by %.3g dB; use --clip limit, --clip gain or a float format",
		e.Seconds, e.ExcessDB)
}

// RefuseClipping returns src unchanged, but its Read fails with a *ClipError
// where Limit would act.
func RefuseClipping(src audio.Source, options LimitOptions) audio.Source {
	return &clipCheck{Source: src, limiter: Limit(src, options)}
}

type clipCheck struct {
	audio.Source
	limiter *Limiter
}

func (c *clipCheck) Read(dst audio.Block) (int, error) {
	n, err := c.limiter.in.read(dst)
	overs := c.limiter.envelope.pending.items
	if err != nil || len(overs) == 0 {
		return n, err
	}
	cut := int64(0)
	for _, o := range overs {
		cut = max(cut, o.cut)
	}
	return 0, &ClipError{
		Seconds:  float64(max(overs[0].frame, 0)) / float64(c.Format().RateHz),
		ExcessDB: Decibels(unity / float64(max(unity-cut, 1))),
	}
}
