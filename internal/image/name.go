package image

import (
	"path/filepath"
	"strings"
)

// IsImageName reports whether a file is named as disk images are. It is for
// listing thousands of files without opening any.
func IsImageName(name string) bool {
	name = strings.TrimSuffix(strings.ToLower(name), ".gz")
	return containerFor(filepath.Ext(name)) != nil
}
