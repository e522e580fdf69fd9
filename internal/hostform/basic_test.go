package hostform

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/a2mount/a2mount/internal/testenv"
)

const (
	helloListing = "10 PRINT \"Hi\"\n20 GOTO 10\n"
	helloProgram = "\x0B\x08\x0A\x00\xBA\"Hi\"\x00" + "\x13\x08\x14\x00\xAB10\x00" + "\x00\x00"
)

func programOf(start int, tail string, lines ...line) string {
	return string(program{start, lines, []byte(tail)}.bytes())
}

func TestApplesoftAsItIsTyped(t *testing.T) {
	equal(t, decode(t, applesoft, helloProgram), helloListing)
	for _, host := range []string{
		helloListing, "10?\"Hi\"\r\n\r\n  20\tgo to 1 0", "20 GOTO 10\n10 Print \"Hi\"\n", inUTF16(le, helloListing),
	} {
		equal(t, encode(t, applesoft, host, ""), helloProgram)
	}
}

func TestApplesoftLines(t *testing.T) {
	for _, test := range []struct{ typed, body, listed string }{
		{"for i=a to b step -1", "\x81I\xD0A\xC1B\xC7\xC91", "FOR I=A TO B STEP -1"},
		{"x=atn(y)", "X\xD0\xE1(Y)", "X=ATN(Y)"},
		{"hlin 1,2 at n", "\x8E1,2\xC5N", "HLIN 1,2 AT N"},
		{"hlin 1,2 at o", "\x8E1,2\xC5O", "HLIN 1,2 AT O"},
		{"if a then 5", "\xAD\xC5HEN5", "IF AT HEN5"}, // as on an Apple
		{"hgr2:hgr:onerr goto 5", "\x90:\x91:\xA5\xAB5", "HGR2: HGR: ONERR GOTO 5"},
		{`data a b ,"c:d",?to:?`, "\x83 a b ,\"c:d\",?to:\xBA", `DATA a b ,"c:d",?to: PRINT`},
		{`rem  To: "print `, "\xB2  To: \"print ", `REM  To: "print `},
		{`print "open: rem`, "\xBA\"open: rem", `PRINT "open: rem`},
		{"print\"\x04run\";chr$(4)", "\xBA\"\x04run\";\xE7(4)", `PRINT "«04»run";CHR$(4)`},
		{`a«62 20»=1:rem«8D»`, "Ab \xD01:\xB2\x8D", `A«62»«20»=1: REM«8D»`},
		{`«54»O=1`, "TO\xD01", `«54»O=1`},
	} {
		disk := programOf(applesoftStart, "", line{1, []byte(test.body)})
		equal(t, encode(t, applesoft, "1 "+test.typed, ""), disk)
		equal(t, decode(t, applesoft, disk), "1 "+test.listed+"\n")
	}
}

func TestApplesoftErrorsNameTheLine(t *testing.T) {
	for text, want := range map[string]string{
		"PRINT":                             "no line number",
		"64000 END":                         "line numbers end at 63999",
		"99999999999999999999 END":          "line numbers end at 63999",
		"10 END":                            "the number 10 was already used in line 1",
		"20":                                "no statement follows the number 20",
		"20 PRINT \"é\"":                    "the disk cannot hold the character 'é'",
		"20 PRINT \"«4\"":                   "« begins bytes in hex",
		"20 REM «00»":                       "a zero byte would end number 20 early",
		"«00» END":                          "no line number",
		"20 REM" + strings.Repeat("x", 250): "number 20 takes 251 bytes",
	} {
		refused(t, applesoft, "10 END\n\n"+text+"\n", "line 3: "+want)
	}
	var long strings.Builder
	for n := range 300 {
		fmt.Fprintf(&long, "%d REM%s\n", n, strings.Repeat("x", 249))
	}
	refused(t, applesoft, long.String(), "line 185: the program outgrows")
}

func TestEditKeepsWhatTheListingHides(t *testing.T) {
	end, stop := []byte{0x80}, []byte{0xB3}
	equal(t, encode(t, applesoft, "1 STOP", programOf(0x4001, "\x0A", line{1, end})), programOf(0x4001, "\x0A", line{1, stop}))
}

func TestLineNumbersThatCannotBeTyped(t *testing.T) {
	const host = "65535! END\n20 END\n20! STOP\n10! END\n30 END\n"
	end, stop := []byte{0x80}, []byte{0xB3}
	lines := []line{{65535, end}, {20, end}, {20, stop}, {10, end}, {30, end}}
	equal(t, decode(t, applesoft, programOf(applesoftStart, "", lines...)), host)
	equal(t, encode(t, applesoft, host, ""), programOf(applesoftStart, "", lines...))
	equal(t, encode(t, applesoft, host+"5 STOP", ""), programOf(applesoftStart, "", slices.Insert(lines, 1, line{5, stop})...))
}

func TestMachineCodeAfterAProgram(t *testing.T) {
	const code = "\xA9\x00\x60"
	equal(t, decode(t, applesoft, helloProgram+code), helloListing+"«A9 00 60»\n")
	equal(t, encode(t, applesoft, helloListing+"«A9 00 60»\n", ""), helloProgram+code)
	equal(t, encode(t, applesoft, helloListing, helloProgram+code), helloProgram)
	unclean(t, applesoft, helloProgram[:8], "\x00\x00"+code, "10 PRINT\n")
}

func TestAnyLineSurvivesListing(t *testing.T) {
	testenv.Seed(t, 2000)
	tricky := rapid.SampledFrom([]byte("\" :?ATNO=a1\x83\xB2\xC5\xC1\x04"))
	rapid.Check(t, func(t *rapid.T) {
		body := rapid.SliceOfN(rapid.OneOf(tricky, rapid.ByteMin(1)), 1, maxLineBody).Draw(t, "body")
		disk := programOf(applesoftStart, "", line{7, body})
		host, _ := applesoft.Decode([]byte(disk))
		if again, err := applesoft.Encode(host, nil); string(again) != disk {
			t.Fatalf("%q is listed as %q and comes back as %q, %v", disk, host, again, err)
		}
	})
}

const integerProgram = "\x14\x0A\x00\x55\xC9\xB1\x56\xB1\x01\x00\x57\x2E\x3F\xB3\x2C\x01\x72\x03\x51\x01" +
	"\x0E\x14\x00\x61\x28\xC8\x84\xB1\x29\x03\x5D\xA0\xC1\x01"

func TestIntegerListing(t *testing.T) {
	equal(t, decode(t, integerListing, integerProgram), "10 FOR I1=1 TO PEEK(300): END\n20 PRINT \"H«04»1\": REM A\n")
	equal(t, decode(t, integerListing, "\x05\x01\x00\x51\x01\xA9\x60\x05\x02\x00\x4C\x01"), "1 END\n«A9 60»\n2 GR\n")
	unclean(t, integerListing, "", integerProgram[:15], "\x05\x00\x00\xB1\x01", "\x00")
}

// atariProgram has the variables A$ and, with its name spoilt, an array.
const atariProgram = "\x00\x00\x00\x01\x03\x01\x04\x01\x14\x01\x3C\x01\x42\x01" + "A\xA4\x9B\x00" +
	"\x80\x00\x00\x00\x00\x00\x00\x00" + "\x40\x01\x00\x00\x00\x00\x00\x00" +
	"\x0A\x00\x1A" + "\x0D\x36\x80\x2E\x0F\x03\x7D\xC1\x00\x14" + "\x1A\x28\x81\x38\x0E\x41\x01\x23\x50\x00\x00\x2C\x16" +
	"\x14\x00\x0E" + "\x0E\x00a remark\x9B" +
	"\x00\x80\x06\x06\x19\x16"

func TestAtariListing(t *testing.T) {
	equal(t, decode(t, atariListing, atariProgram), "10 A$=\"↰⟦A⟧♥\": ? V_1(123.5)\n20 REM a remark\n")
	equal(t, decode(t, atariListing, strings.Replace(atariProgram, "\x0A\x00\x1A", "\x0A\x00\x00", 1)), decode(t, atariListing, atariProgram))
	unclean(t, atariListing, "", atariProgram[:50], "10 PRINT \"TEXT\"\x9B", string(make([]byte, 128)))
	for number, want := range map[string]string{
		"\x00\x00\x00\x00\x00\x00": "0", "\x3F\x50\x00\x00\x00\x00": "0.5", "\xC2\x06\x55\x35\x00\x00": "-65535", "\x4A\x01\x00\x00\x00\x00": "1E+20",
	} {
		got, _ := atariDecimal([]byte(number))
		equal(t, got, want)
	}
}
