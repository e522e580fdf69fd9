package view

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/a2mount/a2mount/internal/volume"
)

// A spelling is a host name taken apart: GAME#062000r is the resource fork of
// GAME, whose type is $06 and aux $2000.
type spelling struct {
	base     string
	typed    bool
	resource bool
	fileType byte
	aux      uint16
}

func spell(name string) spelling {
	i := strings.LastIndexByte(name, '#')
	if i <= 0 {
		return spelling{base: name}
	}
	digits := name[i+1:]
	resource := len(digits) == 7 && digits[6]|0x20 == 'r'
	if resource {
		digits = digits[:6]
	}
	n, err := strconv.ParseUint(digits, 16, 24)
	if len(digits) != 6 || err != nil {
		return spelling{base: name}
	}
	return spelling{name[:i], true, resource, byte(n >> 16), uint16(n)}
}

// TypeSuffix returns the end of a name that gives a type, or "".
func TypeSuffix(name string) string { return name[len(spell(name).base):] }

// DataName gives the name of the file that a resource fork's name belongs to.
func DataName(name string) (data string, isResource bool) {
	if !spell(name).resource {
		return name, false
	}
	return name[:len(name)-1], true
}

// apply gives a the type that the name asks for.
func (s spelling) apply(a volume.Attr) volume.Attr {
	if s.typed {
		a.Type, a.Aux = s.fileType, s.aux
	}
	return a
}

func suffix(a volume.Attr) string { return fmt.Sprintf("#%02x%04x", a.Type, a.Aux) }

// hostName makes a stored name into one that can mean nothing else.
func hostName(stored string) string {
	switch stored {
	case "":
		return "%20" // a name of nothing but padding
	case ".":
		return "%2E"
	case "..":
		return "%2E%2E"
	}
	name := volume.Escape(stored)
	if s := spell(name); s.typed {
		return s.base + "%23" + name[len(s.base)+1:]
	}
	return name
}

// fold gives the same key to the spellings of a name that differ only in case
// or in optional escapes.
func fold(name string) string {
	name = volume.Unescape(name)
	var key []byte
	for i := range len(name) {
		if c := name[i]; 'a' <= c && c <= 'z' {
			if key == nil {
				key = []byte(name)
			}
			key[i] = c - 'a' + 'A'
		}
	}
	if key == nil {
		return name
	}
	return string(key)
}

var (
	// The temporary names of rsync, vim, GNOME, Emacs, Finder, and backups.
	scratchPattern = regexp.MustCompile(`^(?s:\..+\.[0-9A-Za-z]{6}|\..*\.sw(.|px)|\.goutputstream-.*|\.#.*|\._.*|\.DS_Store|.*~)$`)
	sedPattern     = regexp.MustCompile(`^sed[0-9A-Za-z]{6}$`)
)

// isScratchName reports whether a new file of this name is only held in memory.
func (f *folder) isScratchName(name string) bool {
	if f.disk.view.Direct {
		return false
	}
	if strings.HasPrefix(name, "sed") && sedPattern.MatchString(name) {
		_, err := f.vol.StoredName(name)
		return err != nil
	}
	return (name[0] == '.' || name[len(name)-1] == '~') && scratchPattern.MatchString(name)
}

// IsFinders reports whether a scratch name is of the kind that nobody misses.
func IsFinders(name string) bool { return name == ".DS_Store" || strings.HasPrefix(name, "._") }
