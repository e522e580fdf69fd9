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

// listInteger reads lines that are a length, a number, a body and an end mark.
func listInteger(disk []byte) ([]byte, bool) {
	var out listing
	for len(disk) > 0 {
		length := int(disk[0])
		if length < 4 || length > len(disk) || disk[length-1] != integerEnd {
			return nil, false
		}
		out.begin(int(le.Uint16(disk[1:])))
		if !out.integerBody(disk[3 : length-1]) {
			return nil, false
		}
		out.end()
		disk = disk[length:]
	}
	return out.text, len(out.text) > 0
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
