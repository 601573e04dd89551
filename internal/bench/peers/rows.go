package main

// row is one comparison. Its commands read input and write into out.
type row struct {
	work, input, ours string
	peerName, peer    string
	target            float64 // the highest ratio of wall times that we accept; 0 for none
}

const (
	plainMix  = "ffmpeg -i 5.1.wav -ac 2 -c:a pcm_s24le out/a.wav"
	toFLAC    = "ffmpeg -i stereo.wav out/a.flac"
	ourMix    = "batch downmix 5.1.wav -o out/a.wav --to stereo"
	eachInDir = ` | xargs -P "$CORES" -I{} ffmpeg -i {} -ac 2 -c:a pcm_s24le out/{}`
)

func rows() []row {
	return []row{
		{"5 min of 5.1, WAV to stereo WAV, `fine`", "5.1.wav", ourMix, "`ffmpeg -ac 2`", plainMix, 1},
		{"the same, `qmf`", "5.1.wav", ourMix + " --method qmf", "`ffmpeg -ac 2`", plainMix, 0.6},
		{"the same, `passive`", "5.1.wav", ourMix + " --method passive",
			"`sox remix`", "sox 5.1.wav out/a.wav remix -m 1,3v0.7071,5v0.7071 2,3v0.7071,6v0.7071", 0.5},
		{"16 such files of 1 min, `fine`", "minutes", "batch downmix minutes -o out --to stereo",
			"ffmpeg under `xargs -P`", "mkdir out/minutes; ls minutes/*" + eachInDir, 1},
		{"5 min of 5.1, FLAC to stereo FLAC, `fine`", "5.1.flac", "batch downmix 5.1.flac -o out/a.flac --to stereo",
			"`ffmpeg -ac 2`", "ffmpeg -i 5.1.flac -ac 2 out/a.flac", 1.2},
		{"1 min of 22.2 to 5.1, `fine`", "22.2.wav", "batch downmix 22.2.wav -o out/a.wav --from 22.2 --to 5.1",
			"ffmpeg's `pan` with our matrix", `ffmpeg -i 22.2.wav -af "$PAN" -c:a pcm_s24le out/a.wav`, 2},
		{"5 min of 5.1, FLAC to WAV", "5.1.flac", "batch convert 5.1.flac -o out/a.wav", "`flac -d`", "flac -s -d 5.1.flac -o out/a.wav", 0.7},
		{"5 min of stereo to 44.1 kHz", "stereo.wav", "batch convert stereo.wav -o out/a.wav --rate 44100",
			"`sox rate -v`", "sox stereo.wav out/a.wav rate -v 44100", 0.7},
		{"5 min of stereo to −23 LUFS", "stereo.wav", "batch convert stereo.wav -o out/a.wav --loudness -23",
			"ffmpeg's `loudnorm`, one pass", "ffmpeg -i stereo.wav -af loudnorm=I=-23 -ar 48000 -c:a pcm_s24le out/a.wav", 0.1},
		{"500 files of 1 s, `fine`", "seconds", "batch downmix seconds -o out --to stereo",
			"ffmpeg under `xargs -P`", "mkdir out/seconds; ls seconds/*" + eachInDir, 0.1},
		{"5 min of stereo, `stereo encode`", "stereo.wav", "batch stereo encode stereo.wav -o out/a.wav", "ffmpeg to FLAC", toFLAC, 1},
		{"5 min of stereo, `stereo decode`", "cues.wav", "batch stereo decode cues.wav -o out/a.wav", "ffmpeg to FLAC", toFLAC, 1},
		{"1 min of 14 stereo sources, `stems remix`", "song.wav", "batch stems remix song.wav -o out/a.wav --mute 01 --pan 02=6",
			"ffmpeg's `amix` of the stems", `ffmpeg $(printf -- '-i %s ' song/*) -filter_complex amix=inputs=14:normalize=0 -c:a pcm_s24le out/a.wav`, 1},
		{"5 min of stereo cut at 8 kHz, `extend restore`", "dull.wav", "batch extend restore dull.wav -o out/a.wav",
			"ffmpeg's `aexciter`", "ffmpeg -i dull.wav -af aexciter -c:a pcm_s24le out/a.wav", 2},
		{"16 files of 1 min, all cores", "minutes", "batch downmix minutes -o out --to stereo",
			"ours with `--jobs 1`", "batch downmix minutes -o out --to stereo --jobs 1", 0},
		{"5 min of 5.1, `fine`, all cores", "5.1.wav", ourMix, "ours with `--jobs 1`", ourMix + " --jobs 1", 0},
		{"the floor: `cp` of 5 min of 5.1", "5.1.wav", "cp 5.1.wav out/", "`ffmpeg -ac 2`", plainMix, 0},
	}
}
