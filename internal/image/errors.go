package image

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"
)

// named puts a file's name before an error, unless it is there already.
func named(path string, err error) error {
	if err == nil || strings.HasPrefix(err.Error(), path+": ") {
		return err
	}
	return fmt.Errorf("%s: %w", path, cause(err))
}

// cause takes the system call and the path off an error of package os.
func cause(err error) error {
	var pathErr *fs.PathError
	if errors.As(err, &pathErr) && err.Error() == pathErr.Error() {
		return pathErr.Err
	}
	return err
}

// A reason is an error in words of its own that still counts as a sentinel.
type reason struct {
	text     string
	sentinel error
}

func (r reason) Error() string { return r.text }
func (r reason) Unwrap() error { return r.sentinel }
