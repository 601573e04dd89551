package ffmpeg

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/phasemill/phasemill/internal/audio/meta"
)

// renamed gives the Vorbis names of tags that ffmpeg calls something else.
var renamed = map[string]string{
	"ALBUM_ARTIST": "ALBUMARTIST", "TRACK": "TRACKNUMBER", "DISC": "DISCNUMBER", "ENCODED_BY": "ENCODEDBY",
	"SORT_NAME": "TITLESORT", "SORT_ARTIST": "ARTISTSORT", "SORT_ALBUM": "ALBUMSORT", "SORT_ALBUM_ARTIST": "ALBUMARTISTSORT",
}

// housekeeping tags describe the container or the coded stream, and would be false of any output.
var housekeeping = strings.Fields(`MAJOR_BRAND MINOR_VERSION COMPATIBLE_BRANDS HANDLER_NAME VENDOR_ID DURATION
	BPS NUMBER_OF_FRAMES NUMBER_OF_BYTES ITUNSMPB`)

func (r report) tags(s stream) []meta.Tag {
	values := make(map[string]string)
	for _, from := range []map[string]string{s.Tags, r.Format.Tags} {
		for _, name := range slices.Sorted(maps.Keys(from)) {
			key := meta.Key(name)
			if vorbis, ok := renamed[key]; ok {
				key = vorbis
			}
			values[key] = from[name]
		}
	}
	var tags []meta.Tag
	for _, key := range slices.Sorted(maps.Keys(values)) {
		if !slices.Contains(housekeeping, key) && !strings.HasPrefix(key, "_STATISTICS") && key+"="+values[key] != "LANGUAGE=und" {
			tags = append(tags, meta.Tag{Key: key, Value: values[key]})
		}
	}
	for i, chapter := range r.Chapters {
		seconds, _ := strconv.ParseFloat(chapter.StartSeconds, 64)
		key, ms := fmt.Sprintf("CHAPTER%03d", i), int64(max(seconds, 0)*1000+0.5)
		tags = append(tags,
			meta.Tag{Key: key, Value: fmt.Sprintf("%02d:%02d:%02d.%03d", ms/3600_000, ms/60_000%60, ms/1000%60, ms%1000)},
			meta.Tag{Key: key + "NAME", Value: chapter.Tags["title"]})
	}
	return tags
}

var imageTypes = map[string]string{"mjpeg": "image/jpeg", "png": "image/png", "gif": "image/gif", "bmp": "image/bmp", "webp": "image/webp", "tiff": "image/tiff"}

// ReadTags fetches the tags, chapters and pictures that ffmpeg finds, for Metadata to return.
func (d *Decoder) ReadTags() error {
	d.meta.AddTags(d.report.tags(d.stream)...)
	for _, s := range d.report.Streams {
		if s.Disposition.Picture == 0 {
			continue
		}
		cmd, said, err := command("ffmpeg", d.path, []string{"-nostdin", "-v", "error"},
			[]string{"-map", fmt.Sprintf("0:%d", s.Index), "-c", "copy", "-frames:v", "1", "-f", "image2pipe", "pipe:1"})
		if err != nil {
			return err
		}
		image, err := cmd.Output()
		if err != nil {
			d.log.Warn("a picture could not be read, and is not kept: " + said.cause(err))
			continue
		}
		role := byte(meta.FrontCover)
		if len(d.meta.Pictures()) > 0 {
			role = 0 // "other"
		}
		d.meta.AddPicture(meta.Picture{Role: role, MIME: imageTypes[s.Codec], Description: s.Tags["title"], Data: image})
	}
	return nil
}
