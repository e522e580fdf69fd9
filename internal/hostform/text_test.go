package hostform

import (
	"encoding/binary"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"
)

func high(s string) string {
	p := []byte(s)
	for i := range p {
		p[i] |= highBit
	}
	return string(p)
}

func inUTF16(order binary.AppendByteOrder, s string) string {
	var p []byte
	for _, unit := range utf16.Encode([]rune("\uFEFF" + s)) {
		p = order.AppendUint16(p, unit)
	}
	return string(p)
}

func pascalFile(pages ...string) string {
	disk := strings.Repeat("\x00", pascalPage)
	for _, page := range pages {
		disk += page + strings.Repeat("\x00", pascalPage-len(page))
	}
	return disk
}

func TestTextAsEditorsSaveIt(t *testing.T) {
	const host = "One\n\n    \ttwo\n"
	crlf := strings.ReplaceAll(host, "\n", "\r\n")
	for form, disk := range map[*Form]string{
		prodosText:    "One\r\r    \ttwo\r",
		dosText:       high("One\r\r    \ttwo\r"),
		pascalText:    pascalFile("One\r\r\x10\x24\ttwo\r"),
		atasciiText:   "One\x9B\x9B    \x7Ftwo\x9B",
		atasciiIfText: "One\x9B\x9B    \x7Ftwo\x9B",
	} {
		equal(t, decode(t, form, disk), host)
		for _, variant := range []string{host, crlf, crlf + "\x1A", "\uFEFF" + host, inUTF16(le, crlf), inUTF16(be, host)} {
			equal(t, encode(t, form, variant, ""), disk)
		}
		equal(t, decode(t, form, encode(t, form, "", "")), "")
		refused(t, form, "one\r\ntwo\r\ncafé\r\n", "line 3: the disk cannot hold the character 'é' (U+00E9)")
		refused(t, form, inUTF16(le, "one\n“two”\n"), "line 2: the disk cannot hold the character '“'")
	}
	refused(t, prodosText, "one\ncaf\xE9", "line 2: the byte $E9 is not UTF-8")
	refused(t, prodosText, "\x1B[2J", `line 1: the disk cannot hold the character '\x1b'`)
	refused(t, prodosText, "a\x00", "line 1: a zero byte")
	refused(t, atasciiIfText, "main()\n{\n}\n", "line 2: the disk cannot hold the character '{'")
}

func TestNoFinalNewline(t *testing.T) {
	equal(t, encode(t, prodosText, "a\nb", ""), "a\rb")
	equal(t, encode(t, pascalText, "a\nb", ""), pascalFile("a\rb\r"))
}

func TestHighBit(t *testing.T) {
	equal(t, encode(t, prodosText, "new\n", high("old\r")), high("new\r"))
	equal(t, encode(t, prodosText, "new\n", "old\r"), "new\r")
	equal(t, encode(t, dosText, "new\n", "old\r"), high("new\r"))
	equal(t, encode(t, dosText, "old\n", "old\r"), "old\r")
	// Merlin's comments have low spaces, and would otherwise be split into columns.
	comment := high("*") + " " + high("A") + " " + high("B\r")
	equal(t, encode(t, prodosText, " NOP\n* A B\n", comment), high(" NOP\r")+comment)
}

func TestTextThatAppearsAsItIs(t *testing.T) {
	for _, form := range []*Form{prodosText, dosText} {
		unclean(t, form, "A\x1B[2J\r", high("A\x1B[2J\r"), "A\r\x00\x00B\r", "A\r\nB\r\n", "un caf\x8E\r", high("A\x7F"))
	}
	unclean(t, pascalText, "short", pascalFile("A\x1B\r"), pascalFile("\x10\x1F"))
	unclean(t, atasciiText, "\xFF\xFF\x00\x20", "A\nB\n", "\x7DA\x9B", "\xC1\x9B", "A\x1B\x9B")
}

func TestPascalPages(t *testing.T) {
	line := strings.Repeat("x", 511)
	// The second line would fill the page, and leave no room for its zero.
	equal(t, encode(t, pascalText, line+"\n"+line+"\n", ""), pascalFile(line+"\r", line+"\r"))
	equal(t, encode(t, pascalText, line+"\n"+line[1:]+"\n", ""), pascalFile(line+"\r"+line[1:]+"\r"))
	equal(t, encode(t, pascalText, strings.Repeat(" ", 225)+"x\n", ""), pascalFile("\x10\xFF  x\r"))
	refused(t, pascalText, "a\n"+line+line+"x\n", "line 2: a line of Pascal text holds at most 1022")

	const settings = "\x01\x00\x4F\x00"
	previous := settings + pascalFile("\x10\x20old\r")[len(settings):]
	equal(t, encode(t, pascalText, "new\n", previous), settings+pascalFile("new\r")[len(settings):])
}

func TestAtariBinariesPass(t *testing.T) {
	everyByte := make([]byte, 256)
	for i := range everyByte {
		everyByte[i] = byte(i)
	}
	for _, data := range []string{
		"\xFF\xFF\x00\x20\x0A\x20\x60", atariProgram, "10 PRINT\x9B", "no line", "a\rb\r",
		string(everyByte), string(slices.Concat([]byte{0xFF, 0xFE}, everyByte[32:120])),
	} {
		equal(t, encode(t, atasciiIfText, data, ""), data)
		equal(t, encode(t, atasciiIfText, data, "WAS TEXT\x9B"), data)
	}
}
