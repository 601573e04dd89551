package meta

import (
	"bytes"
	"math"
	"strconv"
	"strings"
)

// XML chunks are edited as text, so that all else in them stays as it was.

// editElements replaces each element of that name, tags included, with what
// edit returns. Elements of one name must not nest.
func editElements(doc []byte, name string, edit func(element []byte) []byte) []byte {
	opening, closing := []byte("<"+name), []byte("</"+name+">")
	var out []byte
	for from := 0; ; {
		start := bytes.Index(doc[from:], opening)
		if start < 0 {
			return append(out, doc...)
		}
		start += from
		from = start + len(opening)
		if from == len(doc) || !strings.ContainsRune("> \t\r\n", rune(doc[from])) {
			continue
		}
		if tagEnd := bytes.IndexByte(doc[from:], '>'); tagEnd > 0 && doc[from+tagEnd-1] == '/' {
			from += tagEnd // an empty element has no closing tag
			continue
		}
		length := bytes.Index(doc[start:], closing)
		if length < 0 {
			return append(out, doc...)
		}
		end := start + length + len(closing)
		out = append(append(out, doc[:start]...), edit(doc[start:end])...)
		doc, from = doc[end:], 0
	}
}

// number returns the value of the first such element.
func number(doc []byte, name string) (uint64, bool) {
	_, rest, _ := bytes.Cut(doc, []byte("<"+name+">"))
	text, _, _ := bytes.Cut(rest, []byte("<"))
	value, err := strconv.ParseUint(string(bytes.TrimSpace(text)), 10, 64)
	return value, err == nil
}

func setNumber(doc []byte, name string, value uint64) []byte {
	return editElements(doc, name, func([]byte) []byte {
		return []byte("<" + name + ">" + strconv.FormatUint(value, 10) + "</" + name + ">")
	})
}

// removeElements removes those elements of a name that contain a text.
func (k corrector) removeElements(doc []byte, name, containing, what, reason string) []byte {
	return editElements(doc, name, func(element []byte) []byte {
		if !bytes.Contains(element, []byte(containing)) {
			return element
		}
		k.dropped(what, reason)
		return nil
	})
}

func (k corrector) iXML(doc []byte) []byte {
	if k.rateChanged() {
		doc = k.iXMLRate(doc)
	}
	if k.Old.Encoding != k.New.Encoding {
		doc = setNumber(doc, "AUDIO_BIT_DEPTH", uint64(k.New.Encoding.Bits))
	}
	if k.layoutChanged() {
		const what = "the track list in iXML"
		doc = k.removeElements(doc, "TRACK_LIST", "", what, layoutReason)
		doc = k.removeElements(doc, "ATTR", "AudioSpeakerArrangement", what, layoutReason)
	}
	if k.levelChanged() {
		for _, name := range []string{
			"LOUDNESS", "BWF_LOUDNESS_VALUE", "BWF_LOUDNESS_RANGE", "BWF_MAX_TRUE_PEAK_LEVEL",
			"BWF_MAX_MOMENTARY_LOUDNESS", "BWF_MAX_SHORT_TERM_LOUDNESS",
		} {
			doc = k.removeElements(doc, name, "", "the loudness in iXML", levelReason)
		}
	}
	return doc
}

func (k corrector) iXMLRate(doc []byte) []byte {
	doc = setNumber(doc, "FILE_SAMPLE_RATE", uint64(k.New.RateHz))
	// The stamp has a rate of its own, which differs from the file's in a
	// pulled-up recording. Scaling both keeps the time of day.
	if stampHz, ok := number(doc, "TIMESTAMP_SAMPLE_RATE"); ok {
		doc = setNumber(doc, "TIMESTAMP_SAMPLE_RATE", k.scale(stampHz))
	}
	doc = k.scaleHalves(doc, "TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_HI", "TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_LO")
	doc = k.scaleHalves(doc, "BWF_TIME_REFERENCE_HIGH", "BWF_TIME_REFERENCE_LOW")
	return editElements(doc, "SYNC_POINT", func(point []byte) []byte {
		if frames, ok := number(point, "SYNC_POINT_EVENT_DURATION"); ok {
			point = setNumber(point, "SYNC_POINT_EVENT_DURATION", k.scale(frames))
		}
		return k.scaleHalves(point, "SYNC_POINT_HIGH", "SYNC_POINT_LOW")
	})
}

// scaleHalves scales a count of frames that is stored as two 32-bit halves.
func (k corrector) scaleHalves(doc []byte, highName, lowName string) []byte {
	high, split := number(doc, highName)
	low, ok := number(doc, lowName)
	if !ok {
		return doc
	}
	frames := k.scale(high<<32 + low)
	if !split {
		return setNumber(doc, lowName, frames)
	}
	return setNumber(setNumber(doc, highName, frames>>32), lowName, frames&math.MaxUint32)
}

// describesChannels tells an axml chunk of the Audio Definition Model from one
// that holds only an ISRC or credits.
func describesChannels(doc []byte) bool { return bytes.Contains(doc, []byte("audioFormatExtended")) }

// adm corrects an axml chunk. Its times are in seconds or state their own rate, so they stand.
func (k corrector) adm(doc []byte) []byte {
	for _, a := range []struct {
		name     string
		old, new int
	}{{"sampleRate", k.Old.RateHz, k.New.RateHz}, {"bitDepth", k.Old.Encoding.Bits, k.New.Encoding.Bits}} {
		attribute := func(value int) []byte { return []byte(" " + a.name + `="` + strconv.Itoa(value) + `"`) }
		doc = bytes.ReplaceAll(doc, attribute(a.old), attribute(a.new))
	}
	if k.levelChanged() {
		doc = k.removeElements(doc, "loudnessMetadata", "", "the loudness in axml", levelReason)
	}
	return doc
}
