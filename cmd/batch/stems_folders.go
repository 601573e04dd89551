package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/phasemill/phasemill/internal/audio/file"
	"github.com/phasemill/phasemill/internal/chain"
)

// listFolder returns the audio files and the folders in dir that are not hidden.
// What cannot be read counts as empty, and is reported when the run comes to it.
func listFolder(dir string) (files, folders []string) {
	entries, _ := os.ReadDir(dir)
	for _, e := range entries {
		switch path := filepath.Join(dir, e.Name()); {
		case strings.HasPrefix(e.Name(), "."):
		case e.IsDir():
			folders = append(folders, path)
		case file.LooksLikeAudio(e.Name()):
			files = append(files, path)
		}
	}
	return files, folders
}

// songsIn replaces each input that holds folders, and no audio, by those folders.
func songsIn(inputs []string) (songs []string) {
	for _, input := range inputs {
		if files, folders := listFolder(input); files == nil && folders != nil {
			songs = append(songs, folders...)
		} else {
			songs = append(songs, input)
		}
	}
	return songs
}

// holdsRealStems reports whether dir has audio files, none of which is a carrier.
func holdsRealStems(dir string) bool {
	files, _ := listFolder(dir)
	return files != nil && !slices.ContainsFunc(files, hasSideInfo)
}

func hasSideInfo(path string) bool {
	if _, err := os.Stat(path + chain.SidecarSuffix); err == nil {
		return true
	}
	r, err := file.Open(path, file.Options{NativeOnly: true})
	if err != nil {
		return false
	}
	defer r.Close()
	return r.Metadata().SideInfo() != nil
}
