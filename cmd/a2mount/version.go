package main

import (
	"cmp"
	"fmt"
	"runtime/debug"
)

// version is the one place that has the number. The Makefile reads this line.
const version = "0.1.0"

// commit is set by the Makefile. Any other build has what Go recorded.
var commit string

func versionText() string {
	return fmt.Sprintf("%s (commit %s)", version, cmp.Or(commit, recordedCommit(), "unknown"))
}

func recordedCommit() string {
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return ""
	}
	settings := map[string]string{}
	for _, s := range info.Settings {
		settings[s.Key] = s.Value
	}
	switch revision := fmt.Sprintf("%.12s", settings["vcs.revision"]); {
	case settings["vcs.modified"] == "true":
		return revision + "-dirty"
	case revision == "" && info.Main.Version != "(devel)":
		// A download of the module has no history, but a tag or pseudo-version.
		return info.Main.Version
	default:
		return revision
	}
}
