package file

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/ffmpeg"
	"github.com/phasemill/phasemill/internal/testkit"
)

func runFFmpeg(t *testing.T, input []byte, args ...string) []byte {
	t.Helper()
	return run(t, input, "ffmpeg", append([]string{"-v", "error", "-i", "-"}, args...)...)
}

// transcode has ffmpeg make a file of that name from a track.
func transcode(t *testing.T, tr track, name string, args ...string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	runFFmpeg(t, encode(t, WAV, tr), append(args, "file:"+path)...)
	return path
}

func TestPipesWithFFmpegAndSox(t *testing.T) {
	want := noise(3, 1001, audio.Encoding{Bits: 24})
	want.format.Frames, want.meta = audio.UnknownLength, decode(t, broadcastWave()).meta
	for _, c := range allContainers {
		t.Run(string(c), func(t *testing.T) {
			var ours bytes.Buffer
			check(t, writeTo(&ours, c, want, want.meta, nil))
			codec := map[Container]string{WAV: "pcm_s24le", AIFF: "pcm_s24be", FLAC: "flac"}[c]
			for _, theirs := range [][]byte{
				runFFmpeg(t, ours.Bytes(), "-c:a", codec, "-f", string(c), "-"),
				run(t, ours.Bytes(), "sox", "-t", string(c), "-", "-t", string(c), "-"),
			} {
				eachWay(t, theirs, func(t *testing.T, got track, err error) {
					check(t, err)
					wantSamples(t, got, want)
				})
			}
		})
	}
}

func TestOtherProgramsReadOurFiles(t *testing.T) {
	tr := noise(6, 2000, audio.Encoding{Bits: 24})
	tr.format.Mask, tr.meta = 0x3F, album().meta
	tr.meta.SetSideInfo(section([]byte("odd")))
	for _, c := range allContainers {
		path := save(t, "out."+string(c), encode(t, c, tr))
		report := run(t, nil, "ffprobe", "-v", "quiet", "-show_entries", "stream=channel_layout,codec_name:format_tags", "-of", "flat", path)
		wantText(t, strings.ToLower(string(report)), `channel_layout="5.1"`, `title="日本語"`, `track="3"`, `codec_name="png"`)
		if !bytes.Equal(run(t, nil, "sox", path, "-t", "f64", "-L", "-"), interleaved(tr.samples)) {
			t.Errorf("%s: sox reads other samples", c)
		}
		if c == FLAC {
			run(t, nil, "flac", "-t", "-w", path)
		}
	}
}

func TestForeignChunksAreStoredAsTheFLACProgramDoes(t *testing.T) {
	want := broadcastWave()
	theirs := filepath.Join(t.TempDir(), "theirs.flac")
	run(t, nil, "flac", "--keep-foreign-metadata", "-o", theirs, save(t, "in.wav", want))
	wantChunks(t, decode(t, convert(t, load(t, theirs), WAV)).meta, decode(t, want).meta, FLAC)

	back := filepath.Join(t.TempDir(), "back.wav")
	run(t, nil, "flac", "-d", "--keep-foreign-metadata", "-o", back, save(t, "ours.flac", convert(t, want, FLAC)))
	wantChunks(t, decode(t, load(t, back)).meta, decode(t, want).meta, FLAC)
}

func TestLosslessThroughFFmpeg(t *testing.T) {
	want := noise(6, 5000, audio.Encoding{Bits: 24})
	want.format.Mask = 0x3F
	path := transcode(t, want, "in.m4a", "-c:a", "alac", "-metadata", "title=Tïtle", "-metadata", "track=2", "-fflags", "+bitexact")
	for _, read := range []func() (track, error){
		func() (track, error) { return readPath(path) },
		func() (track, error) { return readFrom(pipe(load(t, path))) }, // an MP4's index is at its end
	} {
		got, err := read()
		check(t, err)
		wantSamples(t, got, want)
		wantTags(t, got.meta, "TITLE=Tïtle", "TRACKNUMBER=2")
		if got.format.Mask != 0x3F || got.format.Encoding != want.format.Encoding {
			t.Errorf("got %+v", got.format)
		}
	}
}

func TestLossyThroughFFmpeg(t *testing.T) {
	tr := noise(2, 48000, audio.Encoding{Bits: 16})
	for name, codec := range map[string]string{"in.ac3": "ac3", "in.m4a": "aac", "in.mp3": "libmp3lame", "in.wav": "adpcm_ms"} {
		t.Run(name, func(t *testing.T) {
			path := transcode(t, tr, name, "-c:a", codec, "-metadata", "artist=Someone", "-movflags", "+faststart")
			got, err := readPath(path)
			check(t, err)
			if n := got.format.Frames; n < 48000 || n > 50500 || codec != "ac3" && !slices.Contains(tagLines(got.meta), "ARTIST=Someone") {
				t.Errorf("%d frames, tags %q", n, tagLines(got.meta))
			}
			data := load(t, path)
			if _, err := readPath(save(t, name, data[:len(data)/2+7])); err == nil {
				t.Error("half of the file reads without an error")
			}
		})
	}
}

func TestCutOggIsNoticed(t *testing.T) {
	data := load(t, transcode(t, noise(1, 48000, audio.Encoding{Bits: 16}), "in.ogg", "-c:a", "flac", "-page_duration", "100000"))
	lastPage := bytes.LastIndex(data, []byte("OggS"))
	_, err := readPath(save(t, "cut.ogg", data[:lastPage+100]))
	wantError(t, err, "truncated")
	for size, warns := range map[int]bool{lastPage: true, len(data): false} {
		got, err := readPath(save(t, "cut.ogg", data[:size]))
		if err != nil || strings.Contains(got.said, "cut short") != warns {
			t.Errorf("%d of %d bytes: error %v, and it said %q", size, len(data), err, got.said)
		}
	}
}

func TestFormatChangeFailsThroughFFmpeg(t *testing.T) {
	first, second := noise(2, 9000, audio.Encoding{Bits: 16}), noise(1, 9000, audio.Encoding{Bits: 16})
	_, err := readPath(save(t, "both.ac3", slices.Concat(load(t, transcode(t, first, "a.ac3")), load(t, transcode(t, second, "b.ac3")))))
	wantError(t, err, "could not decode")
}

func TestCoverArtThroughFFmpeg(t *testing.T) {
	image := filepath.Join(t.TempDir(), "cover.png")
	run(t, nil, "ffmpeg", "-f", "lavfi", "-i", "color=s=16x16", "-frames:v", "1", image)
	got, err := readPath(transcode(t, noise(1, 500, audio.Encoding{Bits: 16}), "in.m4a",
		"-i", image, "-map", "0", "-map", "1", "-c:a", "alac", "-c:v", "copy", "-disposition:v", "attached_pic"))
	check(t, err)
	if p := got.meta.Pictures(); len(p) != 1 || p[0].MIME != "image/png" || !bytes.Equal(p[0].Data, load(t, image)) {
		t.Errorf("got %d pictures that differ", len(p))
	}
}

func TestNamesAreOnlyNamesToFFmpeg(t *testing.T) {
	want := noise(1, 100, audio.Encoding{Bits: 16})
	data := load(t, transcode(t, want, "in.caf", "-c:a", "pcm_s16le"))
	t.Chdir(t.TempDir())
	names := []string{"-i a%d.caf"}
	if runtime.GOOS == "linux" {
		names = append(names, "concat:a|\xff")
	}
	for _, name := range names {
		check(t, os.WriteFile(name, data, 0o644))
		got, err := readPath(name)
		check(t, err)
		wantSamples(t, got, want)
	}
}

func TestPlaylistsReachNoOtherFile(t *testing.T) {
	other := transcode(t, noise(1, 5000, audio.Encoding{Bits: 16}), "other.aac")
	for _, script := range []string{
		"ffconcat version 1.0\nfile other.aac\n",
		"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\nother.aac\n#EXT-X-ENDLIST\n",
	} {
		path := filepath.Join(filepath.Dir(other), "list.mp3")
		check(t, os.WriteFile(path, []byte(script), 0o644))
		_, err := readPath(path)
		wantError(t, err, "playlist")
	}
}

func TestBrokenVideoIsNotPassedOver(t *testing.T) {
	silent := filepath.Join(t.TempDir(), "silent.mp4")
	run(t, nil, "ffmpeg", "-f", "lavfi", "-i", "color=s=16x16", "-frames:v", "1", "-c:v", "mpeg4", silent)
	if _, err := Probe(silent); !errors.Is(err, ErrNotAudio) {
		t.Errorf("a video without sound: got %v", err)
	}
	if _, err := Probe(save(t, "cut.mp4", load(t, silent)[:60])); err == nil || errors.Is(err, ErrNotAudio) {
		t.Errorf("a video cut short: got %v", err)
	}
}

func TestMissingFFmpegSaysWhatToInstall(t *testing.T) {
	t.Setenv("PATH", "")
	_, err := Probe(save(t, "a.ogg", []byte("OggS\x00\x02")))
	if wantError(t, err, "install ffmpeg"); !errors.Is(err, ffmpeg.ErrMissing) || errors.Is(err, ErrNotAudio) {
		t.Errorf("got %v", err)
	}
}

func TestClosingEarlyLeavesNothingBehind(t *testing.T) {
	testkit.Tool(t, "ffprobe")
	data := load(t, transcode(t, noise(2, 100_000, audio.Encoding{Bits: 16}), "in.caf", "-c:a", "pcm_s16le"))
	temporary := t.TempDir()
	t.Setenv("TMPDIR", temporary)
	r, err := NewReader(pipe(data), Options{})
	check(t, err)
	_, err = r.Read(audio.NewBlock(2, 10))
	check(t, errors.Join(err, r.Close(), r.Close()))
	if left, _ := os.ReadDir(temporary); len(left) > 0 {
		t.Errorf("left %v", left)
	}
}
