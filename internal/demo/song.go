package demo

import "github.com/phasemill/phasemill/internal/audio"

var partNames = [parts]string{"drums", "bass", "chords", "melody"}

// stems are the parts of a song, each in stereo.
type stems []audio.Block

// recordSong returns a studio recording with no faults.
func recordSong() stems {
	dry := tune{seed: 5, tempoBPM: 120, tonic: 46, scale: major, chords: [4]int{0, 2, 3, 4}}.perform()
	pans := [parts][2]float64{drumsPart: {0.8, 0.6}, bassPart: {0.7, 0.7}, chordsPart: {1.1, 0.2}, melodyPart: {0.25, 1.4}}
	song := make(stems, parts)
	for p := range song {
		song[p] = audio.NewBlock(2, len(dry[p]))
		for c, gain := range pans[p] {
			ch := channel{room: 0.25}
			ch.gains[p] = gain
			ch.mix(song[p][c], dry, c)
		}
	}
	gain := peak / peakOf(song.mix())
	for _, stem := range song {
		scale(stem, gain)
	}
	return song
}

func (s stems) mix() audio.Block {
	sum := audio.NewBlock(2, s[0].Frames())
	for _, stem := range s {
		for c := range sum {
			track(sum[c]).add(stem[c], 1)
		}
	}
	return sum
}
