package hostform

import (
	"bytes"
	"strings"
)

var applesoft = editable(".bas", listApplesoft, tokeniseApplesoft)

// keywords are Applesoft's, in the order of their tokens. The interpreter takes
// the first that matches, and so HGR2 comes before HGR.
var keywords = strings.Fields(`
	END FOR NEXT DATA INPUT DEL DIM READ GR TEXT PR# IN# CALL PLOT HLIN VLIN
	HGR2 HGR HCOLOR= HPLOT DRAW XDRAW HTAB HOME ROT= SCALE= SHLOAD TRACE NOTRACE NORMAL INVERSE FLASH
	COLOR= POP VTAB HIMEM: LOMEM: ONERR RESUME RECALL STORE SPEED= LET GOTO RUN IF RESTORE &
	GOSUB RETURN REM STOP ON WAIT LOAD SAVE DEF POKE PRINT CONT LIST CLEAR GET NEW
	TAB( TO FN SPC( THEN AT NOT STEP + - * / ^ AND OR >
	= < SGN INT ABS USR FRE SCRN( PDL POS SQR RND LOG EXP COS SIN
	TAN ATN PEEK LEN STR$ VAL ASC CHR$ LEFT$ RIGHT$ MID$`)

const (
	firstToken    = 0x80
	tokenData     = 0x83
	tokenRem      = 0xB2
	tokenPrint    = 0xBA
	tokenAt       = 0xC5
	firstFunction = 0xD2

	applesoftStart = 0x0801
	maxLineNumber  = 63999
	// A line is a link, a number, its body and a zero. The interpreter finds
	// the next with an 8-bit index.
	lineOverhead = 5
	maxLineBody  = 255 - lineOverhead
	// maxSlack is how many stray bytes SAVE may leave after a program.
	maxSlack = 2
)

// A program is Applesoft as it lies in memory.
type program struct {
	start int // the address that its links suppose
	lines []line
	tail  []byte // what follows the end: slack, or machine code
}

type line struct {
	number int
	body   []byte
}

// parseProgram finds the lines by their ends, as DOS does when it loads them.
func parseProgram(disk []byte) (p program, ok bool) {
	p.start = applesoftStart
	start, linked, rest := 0, true, disk
	for len(rest) >= 2 && rest[1] != 0 {
		length := bytes.IndexByte(rest[min(4, len(rest)):], 0)
		if length < 1 || length > maxLineBody {
			return p, false
		}
		p.lines = append(p.lines, line{int(le.Uint16(rest[2:])), rest[4:][:length]})
		link := int(le.Uint16(rest))
		rest = rest[length+lineOverhead:]
		if base := link - (len(disk) - len(rest)); len(p.lines) == 1 {
			start = base
		} else if base != start {
			linked = false
		}
	}
	if linked && start >= 0x100 && start+len(disk) <= memoryTop {
		p.start = start
	}
	p.tail = rest[min(2, len(rest)):]
	return p, len(disk) <= 0xFFFF && (len(p.lines) > 0 || len(p.tail) <= maxSlack)
}

// memoryTop is where the Apple's memory ends and its I/O space begins.
const memoryTop = 0xC000

func (p program) bytes() []byte {
	var disk []byte
	for _, l := range p.lines {
		disk = le.AppendUint16(disk, uint16(p.start+len(disk)+len(l.body)+lineOverhead))
		disk = le.AppendUint16(disk, uint16(l.number))
		disk = append(append(disk, l.body...), 0)
	}
	return append(append(disk, 0, 0), p.tail...)
}

// pinned follows a line number that could not have been typed: one that is too
// high, repeated or out of order. Such a line stays where it is.
const pinned = "!"

func listApplesoft(disk []byte) ([]byte, bool) {
	p, ok := parseProgram(disk)
	if !ok {
		return nil, false
	}
	out := listing{text: make([]byte, 0, 2*len(disk))}
	last := -1
	for _, l := range p.lines {
		if l.number <= last || l.number > maxLineNumber {
			out.begin(l.number, pinned)
		} else {
			out.begin(l.number, "")
			last = l.number
		}
		out.text = append(out.text, listExactly(l.body)...)
		out.end()
	}
	if len(p.tail) > maxSlack {
		out.dump(p.tail)
	}
	return out.text, true
}

// listExactly returns text that tokenises to body. A line that was never typed
// may hold what the tokeniser would change, such as a lower-case name; each
// such byte is escaped.
func listExactly(body []byte) []byte {
	const patience = 16
	escaped := make([]bool, len(body))
	for range patience {
		text := listBody(body, escaped)
		again, _ := tokeniseBody(0, string(text))
		same := 0
		for same < min(len(body), len(again)) && body[same] == again[same] {
			same++
		}
		if same == len(body) && same == len(again) {
			return text
		}
		escaped[min(same, len(body)-1)] = true
	}
	return []byte(escape(body...))
}

func listBody(body []byte, escaped []bool) []byte {
	var out listing
	var at context
	for i, c := range body {
		switch {
		case escaped[i]:
			out.gap = out.gap && !at.verbatim()
			out.code(escape(c))
			continue
		case at.verbatim() && !at.endsData(c):
			out.literal(c)
		case c >= firstToken && int(c-firstToken) < len(keywords):
			out.keyword(keywords[c-firstToken], c >= firstFunction || c == tokenRem || c == tokenData)
		case isPrintable(c):
			out.code(string(c))
		default:
			out.code(escape(c))
		}
		at.pass(c)
	}
	return out.text
}

// A context is what the bytes so far mean for the next byte of a line.
type context struct{ quoted, remark, data bool }

// verbatim reports whether text is stored as it is typed.
func (x context) verbatim() bool { return x.quoted || x.remark || x.data }

func (x context) endsData(c byte) bool { return c == ':' && x.data && !x.quoted }

func (x *context) pass(c byte) {
	switch {
	case x.remark:
	case c == '"':
		x.quoted = !x.quoted
	case x.endsData(c):
		x.data = false
	case !x.verbatim():
		x.remark, x.data = c == tokenRem, c == tokenData
	}
}
