// Package shaders holds the GLSL of package gpu: a compute shader in each .comp
// file, and what they include in .glsl files. The files are not an API, and may
// change in any release.
package shaders

import "embed"

// Files holds the sources.
//
//go:embed *.comp *.glsl
var Files embed.FS
