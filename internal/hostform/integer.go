package hostform

import (
	"strconv"
	"strings"
)

var integerListing = &Form{Suffix: ".lst", Beside: true, Decode: listInteger}

// integerTokens are Integer BASIC's, from $00. A word has one token for each
// place in the grammar where it may stand.
var integerTokens = strings.Fields(`
	HIMEM: (end) _ : LOAD SAVE CON RUN RUN DEL , NEW CLR AUTO , MAN
	HIMEM: LOMEM: + - * / = # >= > <= <> < AND OR MOD
	^ + ( , THEN THEN , , " " ( ! ! ( PEEK RND
	SGN ABS PDL RNDX ( + - NOT ( = # LEN( ASC( SCRN( , (
	$ $ ( , , ; ; ; , , , TEXT GR CALL DIM DIM
	TAB END INPUT INPUT INPUT FOR = TO STEP NEXT , RETURN GOSUB REM LET GOTO
	IF PRINT PRINT PRINT POKE , COLOR= PLOT , HLIN , AT VLIN , AT VTAB
	= = ) ) LIST , LIST POP NODSP NODSP NOTRACE DSP DSP TRACE PR# IN#`)

const (
	integerEnd        = 0x01
	integerOpenQuote  = 0x28
	integerCloseQuote = 0x29
	integerPeek       = 0x2E // the first function
	integerRndx       = 0x33 // the last
	integerRem        = 0x5D
)

// listInteger dumps what lies between or after the lines, since authors hid
// machine code there.
func listInteger(disk []byte) ([]byte, bool) {
	if _, length := integerLine(disk); length == 0 || len(disk) > memoryTop {
		return nil, false
	}
	var out listing
	for len(disk) > 0 {
		text, length := integerLine(disk)
		if out.text = append(out.text, text...); length == 0 {
			for length = 1; length < len(disk) && !resumesInteger(disk[length:]); length++ {
			}
			out.dump(disk[:length])
		}
		disk = disk[length:]
	}
	return out.text, true
}

// resumesInteger asks for two lines, because one can happen by chance.
func resumesInteger(p []byte) bool {
	_, first := integerLine(p)
	_, second := integerLine(p[first:])
	return first == len(p) || second > 0
}

// integerLine lists a length, a number, a body and an end mark. The length is
// zero if p begins with anything else.
func integerLine(p []byte) (text []byte, length int) {
	if len(p) == 0 || p[0] < 4 || int(p[0]) > len(p) || p[p[0]-1] != integerEnd {
		return nil, 0
	}
	var out listing
	if out.begin(int(le.Uint16(p[1:])), ""); !out.integerBody(p[3 : p[0]-1]) {
		return nil, 0
	}
	out.end()
	return out.text, int(p[0])
}

func (l *listing) integerBody(body []byte) bool {
	var quoted, remark, inName bool
	for i := 0; i < len(body); i++ {
		c := body[i]
		switch low := c &^ highBit; {
		case remark || quoted && c != integerCloseQuote:
			l.literal(low)
		case c == integerEnd:
			return false
		case c < highBit:
			quoted, remark, inName = c == integerOpenQuote, c == integerRem, false
			l.keyword(integerTokens[c], integerPeek <= c && c <= integerRndx)
		case isLetter(low) || isDigit(low) && inName:
			inName = true
			l.code(string(low))
		case isDigit(low) && i+2 < len(body):
			// The digit only announces a constant, which follows in binary.
			l.code(strconv.Itoa(int(le.Uint16(body[i+1:]))))
			i += 2
		default:
			return false
		}
	}
	return true
}
