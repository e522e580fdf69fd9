package atarifs

import "github.com/a2mount/a2mount/internal/volume"

// ErrRoot refuses a change to the entry of the main directory.
var ErrRoot = volume.Unsupported("the main directory has no entry to change")

// CheckFork refuses every fork but the only one that an Atari file has.
func CheckFork(dir bool, f volume.Fork) error {
	if dir {
		return volume.Unsupported("a folder has no data")
	}
	if f != volume.Data {
		return volume.Unsupported("an Atari file has only a data fork")
	}
	return nil
}

// Attr gives the attributes of a file or folder with no date.
func Attr(dir, locked bool) volume.Attr {
	a := volume.Attr{Type: volume.TypeBinary, Access: volume.Unlocked.WithLock(locked)}
	if dir {
		a.Type = volume.TypeDirectory
	}
	return a
}
