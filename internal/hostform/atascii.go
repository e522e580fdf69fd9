package hostform

import (
	"bytes"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	atasciiEOL = 0x9B
	atasciiTab = 0x7F
)

var (
	atasciiText = editable("", decodeATASCII, encodeATASCII)
	// atasciiIfText is for a name that says nothing about the content.
	atasciiIfText = editable("", decodeIfText, encodeIfText)
)

// decodeIfText changes only what encodeIfText would change back.
func decodeIfText(disk []byte) ([]byte, bool) {
	host, ok := decodeATASCII(disk)
	return host, ok && (bytes.Equal(host, disk) || looksLikeText(host))
}

func encodeIfText(host, previous []byte) ([]byte, error) {
	if !looksLikeText(host) {
		return bytes.Clone(host), nil
	}
	return encodeATASCII(host, previous)
}

func atariText(name string) *Form {
	if _, ok := CutSuffix(name, ".txt"); ok {
		return atasciiText
	}
	return atasciiIfText
}

// looksLikeText reports whether a file is lines of mostly ASCII, with no
// control character. Machine code and tokenised programs never are.
func looksLikeText(host []byte) bool {
	text := hostText(host)
	balance := 0
	for _, r := range text {
		switch {
		case r == utf8.RuneError || unicode.IsControl(r) && r != '\n' && r != '\t':
			return false
		case r < utf8.RuneSelf:
			balance++
		default:
			balance--
		}
	}
	return balance > 0 && bytes.IndexByte(host, '\n') >= 0 && strings.Contains(text, "\n")
}

// inATASCII reports whether ATASCII has the ASCII character c. In place of the
// four that it lacks are two card suits, "clear screen" and "backspace".
func inATASCII(c byte) bool {
	return c == '\t' || isPrintable(c) && strings.IndexByte("`{}~", c) < 0
}

func decodeATASCII(disk []byte) ([]byte, bool) {
	host := make([]byte, len(disk))
	for i, c := range disk {
		switch {
		case c == atasciiEOL:
			c = '\n'
		case c == atasciiTab:
			c = '\t'
		case c == '\t' || !inATASCII(c):
			return nil, false
		}
		host[i] = c
	}
	return host, true
}

func encodeATASCII(host, _ []byte) ([]byte, error) {
	text, err := asciiText(host, inATASCII)
	if err != nil {
		return nil, err
	}
	disk := []byte(text)
	for i, c := range disk {
		switch c {
		case '\n':
			disk[i] = atasciiEOL
		case '\t':
			disk[i] = atasciiTab
		}
	}
	return disk, nil
}
