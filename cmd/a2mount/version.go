package main

import (
	"cmp"
	"fmt"
	"runtime/debug"
)

// A release sets these with -ldflags -X. Any other build has what Go records.
var version, commit string

func versionText() string {
	var module, revision string
	if info, ok := debug.ReadBuildInfo(); ok {
		if info.Main.Version != "(devel)" {
			module = info.Main.Version
		}
		for _, s := range info.Settings {
			if s.Key == "vcs.revision" {
				revision = s.Value
			}
		}
	}
	return fmt.Sprintf("%s (commit %.12s)", cmp.Or(version, module, "0.1.0-dev"), cmp.Or(commit, revision, "unknown"))
}
