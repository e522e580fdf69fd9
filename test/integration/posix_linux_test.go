package integration

import (
	"maps"
	"slices"
	"testing"

	"github.com/hanwen/go-fuse/v2/posixtest"
)

// notApplicable says why a case of go-fuse's suite is left out.
var notApplicable = map[string]string{
	"Link":             "no disk has hard links",
	"LinkUnlinkRename": "no disk has hard links",
	"OpenSymlinkRace":  "no disk has symbolic links",
	"SetattrSymlink":   "no disk has symbolic links",
	"SymlinkReadlink":  "no disk has symbolic links",
}

// TestPOSIX is not parallel, since the cases keep files open and count descriptors.
func TestPOSIX(t *testing.T) {
	for _, name := range slices.Sorted(maps.Keys(posixtest.All)) {
		t.Run(name, func(t *testing.T) {
			if why, ok := notApplicable[name]; ok {
				t.Skip(why)
			}
			h := newHost(t)
			h.mountNew("d.hdv", "")
			// The top folder of a ProDOS volume holds only 51 files.
			h.sh("mkdir mnt/SUB")
			posixtest.All[name](t, h.path("mnt/SUB"))
			h.sh("a2mount check d.hdv")
		})
	}
}
