package volume

import (
	"fmt"
	"io/fs"
)

// ErrRemoved is what a File gives after Remove, when its entry may have gone to
// another.
var ErrRemoved = fmt.Errorf("the file was removed: %w", fs.ErrNotExist)

// CheckDepth refuses a folder that would lie this many levels down.
func CheckDepth(levels int) error {
	if levels > MaxDepth {
		return fmt.Errorf("more than %d levels of folders: %w", MaxDepth, ErrUnsupported)
	}
	return nil
}

// Height is the number of levels of folders in f, counting itself.
func Height(f File) int {
	if !f.Entry().Dir {
		return 0
	}
	below := 0
	for _, child := range f.List() {
		below = max(below, Height(child))
	}
	return 1 + below
}
