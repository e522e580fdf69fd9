package hostform

import (
	"bytes"
	"slices"
	"strings"
)

// A Pascal text file is one page of editor settings, then pages of whole
// lines, each padded with at least one zero.
const (
	pascalPage = 1024
	// A line may begin with DLE and a byte that is 32 more than its indent.
	pascalDLE  = 0x10
	indentBias = 32
	maxIndent  = 0xFF - indentBias
	// maxPascalText bounds the host form, which indents make 100 times larger.
	maxPascalText = 32 << 20
)

var pascalText = editable("", decodePascal, encodePascal)

func decodePascal(disk []byte) ([]byte, bool) {
	if len(disk) < pascalPage {
		// An empty file is one that is about to be written.
		return []byte{}, len(disk) == 0
	}
	host := make([]byte, 0, len(disk))
	for page := range slices.Chunk(disk[pascalPage:], pascalPage) {
		for i := 0; i < len(page); i++ {
			switch c := page[i]; {
			case c == 0:
			case c == '\r':
				host = append(host, '\n')
			case c == pascalDLE && i+1 < len(page) && page[i+1] >= indentBias && len(host) < maxPascalText:
				i++
				host = append(host, bytes.Repeat([]byte{' '}, int(page[i]-indentBias))...)
			case isPlain(c):
				host = append(host, c)
			default:
				return nil, false
			}
		}
	}
	return host, true
}

func encodePascal(host, previous []byte) ([]byte, error) {
	text, err := asciiText(host, isPlain)
	if err != nil {
		return nil, err
	}
	disk := make([]byte, pascalPage, 2*pascalPage+len(text))
	copy(disk, previous)
	number := 0
	for line := range strings.Lines(text) {
		number++
		stored := compressIndent(strings.TrimSuffix(line, "\n")) + "\r"
		if len(stored) >= pascalPage {
			return nil, refuse(number, "a line of Pascal text holds at most %d characters", pascalPage-2)
		}
		if room := pascalPage - len(disk)%pascalPage; len(stored) >= room {
			disk = append(disk, make([]byte, room)...)
		}
		disk = append(disk, stored...)
	}
	// This also gives an empty text the one page that the editor expects.
	return append(disk, make([]byte, pascalPage-len(disk)%pascalPage)...), nil
}

func compressIndent(line string) string {
	indent := min(len(line)-len(strings.TrimLeft(line, " ")), maxIndent)
	if indent == 0 {
		return line
	}
	return string([]byte{pascalDLE, byte(indentBias + indent)}) + line[indent:]
}
