package hostform

import (
	"bytes"
	"encoding/binary"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

var newlines = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// hostText reads a file as editors save it, and returns it with LF at the end
// of each line. Bytes that are not UTF-8 stay, for the caller to refuse.
func hostText(host []byte) string {
	text := string(host)
	if order := utf16Order(host); order != nil {
		units := make([]uint16, len(host)/2)
		for i := range units {
			units[i] = order.Uint16(host[2*i:])
		}
		text = string(utf16.Decode(units))
	}
	text = strings.TrimPrefix(text, "\uFEFF")
	// MS-DOS programs end a file with Control-Z.
	return newlines.Replace(strings.TrimSuffix(text, "\x1A"))
}

// utf16Order recognises UTF-16 by its byte order mark.
func utf16Order(host []byte) binary.ByteOrder {
	switch {
	case len(host)%2 != 0:
		return nil
	case bytes.HasPrefix(host, []byte{0xFF, 0xFE}):
		return binary.LittleEndian
	case bytes.HasPrefix(host, []byte{0xFE, 0xFF}):
		return binary.BigEndian
	}
	return nil
}

// asciiText is hostText for a disk that holds only the characters that pass.
func asciiText(host []byte, holds func(c byte) bool) (string, error) {
	text := hostText(host)
	for i := range len(text) {
		if c := text[i]; c != '\n' && !holds(c) {
			return "", refuseCharacter(1+strings.Count(text[:i], "\n"), text[i:])
		}
	}
	return text, nil
}

// refuseCharacter names the character with which rest begins.
func refuseCharacter(line int, rest string) error {
	switch r, size := utf8.DecodeRuneInString(rest); {
	case r == utf8.RuneError && size == 1:
		return refuse(line, "the byte $%02X is not UTF-8 text", rest[0])
	case r == 0:
		return refuse(line, "a zero byte: this is binary, or UTF-16 without a byte order mark")
	default:
		return refuse(line, "the disk cannot hold the character %q (%U)", r, r)
	}
}

// isPrintable reports whether c is a visible ASCII character or a space.
func isPrintable(c byte) bool { return ' ' <= c && c <= '~' }

// isPlain reports whether c may stand within a line of Apple text. The other
// control characters could drive the host's terminal.
func isPlain(c byte) bool { return isPrintable(c) || c == '\t' || c == '\f' }
