package dos33

import (
	"fmt"
	"strings"

	"github.com/a2mount/a2mount/internal/volume"
)

// StoredName admits the names that a DOS command can spell.
func (d *disk) StoredName(name string) (string, error) {
	var rule string
	switch {
	case strings.ContainsFunc(name, func(r rune) bool { return r >= highBit }):
		rule = "hold only ASCII"
	case len(name) > maxName:
		return "", fmt.Errorf("DOS names have at most %d characters: %w", maxName, volume.ErrNameTooLong)
	case name == "" || name[0] < '@':
		// DOS tests only the bit that letters have, so [ and ^ pass as well.
		rule = "start with a letter"
	case strings.ContainsAny(name, ",\r\x00"):
		rule = "hold no comma, carriage return or zero byte"
	case strings.HasSuffix(name, " "):
		rule = "do not end in a space"
	default:
		return strings.ToUpper(name), nil
	}
	return "", fmt.Errorf("DOS names %s: %w", rule, volume.ErrName)
}

func decodeName(field []byte) string {
	return strings.TrimRight(string(lowASCII(field)), " ")
}

func lowASCII(p []byte) []byte {
	low := make([]byte, len(p))
	for i, c := range p {
		low[i] = c &^ highBit
	}
	return low
}
