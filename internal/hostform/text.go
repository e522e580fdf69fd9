package hostform

import (
	"bytes"
	"strings"
)

const highBit = 0x80

var (
	dosText = editable("", decodeText, func(host, previous []byte) ([]byte, error) {
		return encodeText(host, previous, true)
	})
	prodosText = editable("", decodeText, func(host, previous []byte) ([]byte, error) {
		return encodeText(host, previous, isHigh(previous))
	})
)

// isHigh reports whether text is stored with the high bit set. Spaces do not
// count, because the Merlin assembler clears the bit on those in comments.
func isHigh(disk []byte) bool {
	balance := 0
	for _, c := range disk {
		if c >= highBit {
			balance++
		} else if c != ' ' {
			balance--
		}
	}
	return balance > 0
}

func decodeText(disk []byte) ([]byte, bool) {
	// A few high bytes in low text are the accented letters of some other
	// character set, and would turn into the wrong ones.
	mask := byte(0xFF)
	if isHigh(disk) {
		mask &^= highBit
	}
	host := make([]byte, len(disk))
	for i, c := range disk {
		if c &= mask; c == '\r' {
			c = '\n'
		} else if !isPlain(c) {
			return nil, false
		}
		host[i] = c
	}
	return host, true
}

func encodeText(host, previous []byte, high bool) ([]byte, error) {
	text, err := asciiText(host, isPlain)
	if err != nil {
		return nil, err
	}
	if !high {
		return []byte(strings.ReplaceAll(text, "\n", "\r")), nil
	}
	kept := mixedLines(previous)
	disk := make([]byte, 0, len(text))
	for line := range strings.Lines(text) {
		if old, ok := kept[line]; ok {
			disk = append(disk, old...)
			continue
		}
		for _, c := range []byte(line) {
			if c == '\n' {
				c = '\r'
			}
			disk = append(disk, c|highBit)
		}
	}
	return disk, nil
}

// mixedLines finds the lines of high text in which some spaces are low, by
// their host form, so that an edit elsewhere leaves them as they are.
func mixedLines(disk []byte) map[string][]byte {
	if !isHigh(disk) {
		return nil
	}
	host, _ := decodeText(disk)
	lines := map[string][]byte{}
	for line := range bytes.Lines(host) {
		old := disk[:len(line)]
		if disk = disk[len(line):]; bytes.IndexByte(old, ' ') >= 0 && isHigh(old) {
			lines[string(line)] = old
		}
	}
	return lines
}
