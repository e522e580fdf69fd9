package volume

import (
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/a2mount/a2mount/internal/testenv"
)

func TestEscape(t *testing.T) {
	for name, want := range map[string]string{
		"PLAIN NAME": "PLAIN NAME", "../X": "..%2FX", "\x1B[2J": "%1B[2J", "\x00\x7F\xC1": "%00%7F%C1",
		"100%": "100%", "%4": "%4", "%G0": "%G0", "%2f": "%252f", "%/": "%%2F",
	} {
		if got := Escape(name); got != want {
			t.Errorf("Escape(%q) = %q, want %q", name, got, want)
		}
	}
}

func TestEscapeIsSafeAndReversible(t *testing.T) {
	testenv.Seed(t, 2000)
	rapid.Check(t, func(t *rapid.T) {
		name := string(rapid.SliceOf(rapid.OneOf(rapid.SampledFrom([]byte("%%25Ff/")), rapid.Byte())).Draw(t, "name"))
		got := Escape(name)
		if strings.ContainsFunc(got, func(c rune) bool { return c < ' ' || c > '~' || c == '/' }) || Unescape(got) != name {
			t.Fatalf("%q is escaped as %q, and comes back as %q", name, got, Unescape(got))
		}
	})
}
