package meta

import (
	"bytes"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"sync"
)

// Offsets in a Broadcast Wave bext chunk (EBU Tech 3285).
const (
	bextOriginator    = 256
	bextReference     = 288
	bextDate          = 320
	bextTime          = 330
	bextTimeReference = 338 // in frames since midnight
	bextVersion       = 346
	bextLoudness      = 412 // five values in hundredths, from version 2
	bextHistory       = 602

	bextNotMeasured = 0x7FFF
)

const timeReferenceKey = "TIME_REFERENCE"

func bextTags(c Chunk) []Tag {
	b := c.Data
	if !c.is(RIFF, "bext") || len(b) < bextVersion {
		return nil
	}
	tags := appendTag(nil, "DESCRIPTION", cString(b[:bextOriginator]))
	tags = appendTag(tags, "ORIGINATOR", cString(b[bextOriginator:bextReference]))
	tags = appendTag(tags, "ORIGINATOR_REFERENCE", cString(b[bextReference:bextDate]))
	tags = appendTag(tags, "ORIGINATION_DATE", cString(b[bextDate:bextTime]))
	tags = appendTag(tags, "ORIGINATION_TIME", cString(b[bextTime:bextTimeReference]))
	if frames := le.Uint64(b[bextTimeReference:]); frames != 0 {
		tags = appendTag(tags, timeReferenceKey, strconv.FormatUint(frames, 10))
	}
	return tags
}

// trackNames matches the lines in which field recorders name the channels.
var trackNames = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?m)^[a-z]TRK\d+=[^\n\x00]*\n?`) })

func (k corrector) bext(b []byte) []byte {
	if len(b) < bextVersion {
		return b
	}
	k.scale64(le, b[bextTimeReference:])
	if description := b[:bextOriginator]; k.layoutChanged() && trackNames().Match(description) {
		kept := trackNames().ReplaceAll(description, nil)
		clear(description[copy(description, kept):])
		k.dropped("the track names in bext", layoutReason)
	}
	if len(b) < bextHistory {
		return b
	}
	if k.levelChanged() && le.Uint16(b[bextVersion:]) >= 2 {
		k.bextLoudness(b[bextLoudness:])
	}
	if k.rateChanged() || k.layoutChanged() || k.Old.Encoding != k.New.Encoding {
		b = k.extendHistory(b)
	}
	return b
}

func (k corrector) bextLoudness(b []byte) {
	values := [5]float64{math.NaN(), math.NaN(), math.NaN(), math.NaN(), math.NaN()}
	if l := k.Loudness; l != nil {
		values = [5]float64{l.IntegratedLUFS, l.RangeLU, l.TruePeakDBTP, l.MaxMomentaryLUFS, l.MaxShortTermLUFS}
	}
	for i, value := range values {
		hundredths := int16(bextNotMeasured)
		if math.Abs(value) < 100 {
			hundredths = int16(math.Round(100 * value))
		}
		le.PutUint16(b[2*i:], uint16(hundredths))
	}
	k.log.Note("the loudness in bext was replaced with the output's, or marked as not measured")
}

// extendHistory adds a line to the coding history, in the form of EBU R 98.
func (k corrector) extendHistory(b []byte) []byte {
	history, _, _ := bytes.Cut(b[bextHistory:], []byte{0})
	b = b[:bextHistory+len(history)]
	if len(history) > 0 && !bytes.HasSuffix(history, []byte("\n")) {
		b = append(b, "\r\n"...)
	}
	mode := "multitrack"
	if k.New.Channels <= 2 {
		mode = map[int]string{1: "mono", 2: "stereo"}[k.New.Channels]
	}
	b = fmt.Appendf(b, "A=PCM,F=%d,W=%d,M=%s,T=Phasemill\r\n", k.New.RateHz, k.New.Encoding.Bits, mode)
	return append(b, make([]byte, len(b)%2)...)
}
