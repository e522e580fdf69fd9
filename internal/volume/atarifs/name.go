package atarifs

import (
	"fmt"
	"strings"

	"github.com/a2mount/a2mount/internal/volume"
)

const (
	stemSize      = 8
	extensionSize = 3
	// MaxName is the length of the longest name, with its dot.
	MaxName = stemSize + 1 + extensionSize
)

// A Name is a name as it lies in a directory: two fields padded with blanks.
type Name [stemSize + extensionSize]byte

// NewName lays out a name that NameRule.Stored returned.
func NewName(name string) Name {
	var n Name
	stem, extension, _ := strings.Cut(name, ".")
	copy(n[:], "           ")
	copy(n[:stemSize], stem)
	copy(n[stemSize:], extension)
	return n
}

// String gives the disk's bytes as NAME.EXT. Only trailing blanks are
// dropped, since decorative entries use the others.
func (n Name) String() string {
	stem := strings.TrimRight(string(n[:stemSize]), " ")
	if extension := strings.TrimRight(string(n[stemSize:]), " "); extension != "" {
		return stem + "." + extension
	}
	return stem
}

// Path gives the name as a finding shows it, in the folder with that path.
func (n Name) Path(dir string) string {
	if dir == RootPath {
		dir = ""
	}
	return volume.Path(dir, n.String())
}

// RootPath is what findings call the main directory.
const RootPath = "(directory)"

// A NameRule says which names one DOS can open.
type NameRule struct {
	DOS        string
	Marks      string // allowed anywhere, as letters are
	DigitFirst bool
}

// Stored implements volume.Volume.StoredName.
func (r NameRule) Stored(name string) (string, error) {
	stem, extension, dotted := strings.Cut(name, ".")
	illegal := func(c rune) bool {
		letter := 'A' <= c && c <= 'Z' || 'a' <= c && c <= 'z'
		return !letter && !isDigit(c) && !strings.ContainsRune(r.Marks, c)
	}
	switch {
	case stem == "" || dotted && extension == "",
		strings.ContainsFunc(stem+extension, illegal),
		!r.DigitFirst && isDigit(rune(stem[0])):
		return "", r.refuse(volume.ErrName)
	case len(stem) > stemSize || len(extension) > extensionSize:
		return "", r.refuse(volume.ErrNameTooLong)
	}
	return strings.ToUpper(name), nil
}

func (r NameRule) refuse(err error) error {
	start := ""
	if !r.DigitFirst {
		start = ", not starting with a digit"
	}
	return fmt.Errorf("%s names are 8.3, of letters, digits and %s%s: %w", r.DOS, r.Marks, start, err)
}

func isDigit(c rune) bool { return '0' <= c && c <= '9' }
