package hostform

import (
	"bytes"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

var atariListing = &Form{Suffix: ".lst", Beside: true, Decode: listAtari}

// An empty word is a token that LIST does not print: the LET that was left
// out, the end of a line, and the parenthesis that is part of an array's name.
var (
	atariStatements = strings.Split("REM|DATA|INPUT|COLOR|LIST|ENTER|LET|IF|FOR|NEXT|GOTO|GO TO|GOSUB|TRAP|BYE|CONT|"+
		"COM|CLOSE|CLR|DEG|DIM|END|NEW|OPEN|LOAD|SAVE|STATUS|NOTE|POINT|XIO|ON|POKE|"+
		"PRINT|RAD|READ|RESTORE|RETURN|RUN|STOP|POP|?|GET|PUT|GRAPHICS|PLOT|POSITION|DOS|DRAWTO|"+
		"SETCOLOR|LOCATE|SOUND|LPRINT|CSAVE|CLOAD||ERROR-", "|")
	atariOperators = strings.Split(",|$|:|;||GOTO|GOSUB|TO|STEP|THEN|#|<=|<>|>=|"+
		"<|>|=|^|*|+|-|/|NOT|OR|AND|(|)|=|=|<=|"+
		"<>|>=|<|>|=|+|-|(|||(|(|,|STR$|CHR$|USR|"+
		"ASC|VAL|LEN|ADR|ATN|COS|PEEK|SIN|RND|FRE|EXP|LOG|CLOG|SQR|SGN|ABS|"+
		"INT|PADDLE|STICK|PTRIG|STRIG", "|")
)

const (
	atariRem   = 0x00
	atariData  = 0x01
	atariError = 0x37

	atariNumber        = 0x0E
	atariString        = 0x0F
	atariFirstOperator = 0x12
	atariEndOfLine     = 0x16
	atariFirstFunction = 0x3D
	atariFirstVariable = 0x80

	// atariHeader is seven pointers: zero, the start and end of the names, the
	// values, the statements, the current statement and the end.
	atariHeader     = 14
	atariValueSize  = 8
	atariNumberSize = 6
	// The command that saved the program is saved with it, under this number.
	atariImmediateLine = 32768
)

func listAtari(disk []byte) ([]byte, bool) {
	if len(disk) < atariHeader || le.Uint16(disk) != 0 {
		return nil, false
	}
	pointer := func(i int) int { return int(le.Uint16(disk[2*i:])) - int(le.Uint16(disk[2:])) + atariHeader }
	values, statements, end := pointer(3), pointer(4), pointer(6)
	if values < atariHeader || statements < values || end < statements || end > len(disk) {
		return nil, false
	}
	names := atariNames(disk[atariHeader:values], disk[values:statements])
	var out listing
	for rest := disk[statements:end]; len(rest) >= 3 && le.Uint16(rest) < atariImmediateLine; {
		length := atariLineLength(rest)
		if length < 5 || length > len(rest) {
			return nil, false
		}
		out.begin(int(le.Uint16(rest)), "")
		for at := 3; at < length; at = int(rest[at]) {
			// A statement begins with the offset of the next.
			next := int(rest[at])
			if next < at+2 || next > length || !out.atariStatement(rest[at+1:next], names) {
				return nil, false
			}
		}
		out.end()
		rest = rest[length:]
	}
	return out.text, len(out.text) > 0
}

// atariLineLength follows the statements if the length is zero, which is how a
// program makes LIST hang.
func atariLineLength(p []byte) int {
	if p[2] != 0 {
		return int(p[2])
	}
	for at := 3; at < len(p) && at < int(p[at]) && int(p[at]) <= len(p); {
		if at = int(p[at]); p[at-1] == atariEndOfLine || p[at-1] == atasciiEOL {
			return at
		}
	}
	return 0
}

var atariName = regexp.MustCompile(`^[A-Z][A-Z0-9]*[$(]?$`)

// atariNames returns a name for each variable. Authors overwrote the names to
// make a program unlistable; such a variable is called by its number.
func atariNames(table, values []byte) []string {
	const isArray, isString = 0x40, 0x80
	names := make([]string, min(len(values)/atariValueSize, 0x100-atariFirstVariable))
	for i := range names {
		var name []byte
		for last := false; !last && len(table) > 0; table = table[1:] {
			name, last = append(name, table[0]&^highBit), table[0] >= highBit
		}
		switch kind := values[i*atariValueSize]; {
		case len(name) <= 120 && atariName.Match(name):
			names[i] = string(name)
		case kind&isString != 0:
			names[i] = fmt.Sprintf("V_%d$", i)
		case kind&isArray != 0:
			names[i] = fmt.Sprintf("V_%d(", i)
		default:
			names[i] = fmt.Sprintf("V_%d", i)
		}
	}
	return names
}

func (l *listing) atariStatement(p []byte, names []string) bool {
	token, p := p[0], p[1:]
	if int(token) >= len(atariStatements) {
		return false
	}
	l.keyword(atariStatements[token], false)
	if token == atariRem || token == atariData || token == atariError {
		l.gap = true
		l.code(showATASCII(bytes.TrimSuffix(p, []byte{atasciiEOL})))
		return true
	}
	for len(p) > 0 {
		switch token, p = p[0], p[1:]; {
		case token >= atariFirstVariable && int(token-atariFirstVariable) < len(names):
			l.code(names[token-atariFirstVariable])
		case token >= atariFirstOperator && int(token-atariFirstOperator) < len(atariOperators):
			l.keyword(atariOperators[token-atariFirstOperator], token >= atariFirstFunction)
		case token == atariString && len(p) > 0 && int(p[0]) < len(p):
			end := 1 + int(p[0])
			l.code(`"` + showATASCII(p[1:end]) + `"`)
			p = p[end:]
		case token == atariNumber && len(p) >= atariNumberSize:
			number, ok := atariDecimal(p[:atariNumberSize])
			if !ok {
				return false
			}
			l.code(number)
			p = p[atariNumberSize:]
		default:
			return false
		}
	}
	return true
}

// atariDecimal reads a sign, a power of 100 in excess 64, and ten decimal
// digits with the point after the second.
func atariDecimal(p []byte) (string, bool) {
	value, err := strconv.ParseFloat(fmt.Sprintf("%02X.%XE%d", p[1], p[2:], 2*(int(p[0]&0x7F)-64)), 64)
	format := byte('f')
	if value >= 1e10 || value != 0 && value < 0.01 {
		format = 'E'
	}
	if p[0]&highBit != 0 {
		value = -value
	}
	return strconv.FormatFloat(value, format, -1, 64), err == nil
}

// The nearest Unicode to ATASCII's graphics at $00 to $1F and $7B to $7F.
var (
	atasciiLow  = []rune("♥├▕┘┤┐╱╲◢▗◣▝▘▔▂▖♣┌─┼●▄▎┬┴▌└␛↑↓←→")
	atasciiHigh = []rune("♠|↰◀▶")
)

// showATASCII draws the graphics characters, and brackets inverse video.
func showATASCII(p []byte) string {
	var out strings.Builder
	inverse := false
	for _, c := range p {
		if now := c >= highBit; now && !inverse {
			out.WriteRune('⟦')
		} else if !now && inverse {
			out.WriteRune('⟧')
		}
		inverse = c >= highBit
		switch c &^= highBit; {
		case c < ' ':
			out.WriteRune(atasciiLow[c])
		case c == '`':
			out.WriteRune('♦')
		case c >= '{':
			out.WriteRune(atasciiHigh[c-'{'])
		default:
			out.WriteByte(c)
		}
	}
	if inverse {
		out.WriteRune('⟧')
	}
	return out.String()
}
