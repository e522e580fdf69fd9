package fs

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// ErrBusy is why a mount that is in use cannot be unmounted.
var ErrBusy = errors.New("busy: a program has a file open there, or is in one of its folders; leave it and try again")

// A Row is a line of the system's mount table.
type Row struct{ Source, Dir string }

var octalEscape = regexp.MustCompile(`\\[0-3][0-7]{2}`)

// parseTable picks our mounts out of a table in the form of fstab(5).
func parseTable(text string) []Row {
	unescape := func(field string) string {
		return octalEscape.ReplaceAllStringFunc(field, func(code string) string {
			n, _ := strconv.ParseUint(code[1:], 8, 8)
			return string([]byte{byte(n)})
		})
	}
	var rows []Row
	for line := range strings.Lines(text) {
		if f := strings.Split(line, " "); len(f) > 2 && f[2] == "fuse."+Type {
			rows = append(rows, Row{unescape(f[0]), unescape(f[1])})
		}
	}
	return rows
}

// Detach takes the mount on dir out of the system's table. With force it does
// so even if the mount is in use. It does not wait for the server.
func Detach(dir string, force bool) error {
	// A passing stat by any program makes a mount busy for an instant.
	for pause := 5 * time.Millisecond; ; pause *= 2 {
		err := detach(dir, force)
		if !errors.Is(err, ErrBusy) || pause > time.Second/4 {
			return err
		}
		time.Sleep(pause)
	}
}

func detach(dir string, force bool) error {
	flags := 0
	if force {
		flags = detachFlag
	}
	err := unix.Unmount(dir, flags)
	if errors.Is(err, syscall.EPERM) {
		var out []byte
		if out, err = helper(dir, force).CombinedOutput(); bytes.Contains(out, []byte("busy")) {
			err = syscall.EBUSY
		} else if err != nil && len(out) > 0 {
			err = errors.New(string(bytes.TrimSpace(out)))
		}
	}
	if errors.Is(err, syscall.EBUSY) {
		err = ErrBusy
	}
	if err != nil {
		return fmt.Errorf("%s: %w", dir, explain(err))
	}
	return nil
}

const withoutFUSE = "ls, get and put work without it"

// explain adds the remedy to an error of the FUSE helper.
func explain(err error) error {
	if errors.Is(err, exec.ErrNotFound) || errors.Is(err, os.ErrNotExist) || strings.Contains(err.Error(), "no FUSE mount utility") {
		return fmt.Errorf("the FUSE helper is missing: %s (%s)", installAdvice, withoutFUSE)
	}
	if text := strings.TrimSpace(err.Error()); strings.HasPrefix(text, "fusermount exited") {
		return fmt.Errorf("FUSE refused the mount, for the reason above (%s)", withoutFUSE)
	}
	return err
}
