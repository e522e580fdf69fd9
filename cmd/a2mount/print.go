package main

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/sirupsen/logrus"
)

// say prints one line on standard error.
func say(format string, args ...any) {
	fmt.Fprintln(os.Stderr, "a2mount:", printable(fmt.Sprintf(format, args...)))
}

// printable keeps a line from driving the terminal. Names from a disk arrive
// escaped already; names of host files do not.
func printable(line string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return '?'
		}
		return r
	}, line)
}

func printJSON[T any](w io.Writer, value T) error {
	out := json.NewEncoder(w)
	out.SetIndent("", "  ")
	return out.Encode(value)
}

func newLogger(w io.Writer) *logrus.Logger {
	log := logrus.New()
	log.SetOutput(w)
	log.SetFormatter(lineFormat{})
	return log
}

// lineFormat logs as say prints, or with the time in a log file.
type lineFormat struct{ timed bool }

func (f lineFormat) Format(e *logrus.Entry) ([]byte, error) {
	prefix, line := "a2mount:", e.Message
	if f.timed {
		prefix = e.Time.Format(time.DateTime)
	}
	for _, key := range slices.Sorted(maps.Keys(e.Data)) {
		line += fmt.Sprintf(" %s=%v", key, e.Data[key])
	}
	return fmt.Appendln(nil, prefix, printable(line)), nil
}
