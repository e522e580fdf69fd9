package hostform

import (
	"cmp"
	"encoding/hex"
	"slices"
	"strconv"
	"strings"
)

const blanks = " \t"

// A typedLine is a line of the host's listing.
type typedLine struct {
	line
	pinned bool
	rank   int // its place in the program: its number, or that of the line above
}

func tokeniseApplesoft(host, previous []byte) ([]byte, error) {
	old, _ := parseProgram(previous)
	p := program{start: old.start}
	var lines []typedLine
	rows := map[int]int{} // line number to row of the host's file
	row, rank, end := 0, -1, p.start+2
	for text := range strings.Lines(hostText(host)) {
		row++
		switch text = strings.TrimLeft(strings.TrimSuffix(text, "\n"), blanks); {
		case text == "":
		case strings.HasPrefix(text, escapeOpen):
			code, rest, err := cutEscape(row, text)
			if err != nil {
				return nil, err
			} else if strings.Trim(rest, blanks) != "" {
				return nil, refuse(row, "no line number")
			}
			p.tail, end = append(p.tail, code...), end+len(code)
		default:
			l, err := tokeniseLine(row, text)
			if err != nil {
				return nil, err
			}
			if !l.pinned {
				if first := rows[l.number]; first != 0 {
					return nil, refuse(row, "the number %d was already used in line %d", l.number, first)
				}
				rank, rows[l.number] = l.number, row
			}
			l.rank = rank
			lines, end = append(lines, l), end+len(l.body)+lineOverhead
		}
		if end > memoryTop {
			return nil, refuse(row, "the program outgrows the Apple's memory")
		}
	}
	if len(lines) == 0 && len(p.tail) > 0 {
		return nil, refuse(row, "bytes to follow the program, but no program")
	}
	slices.SortStableFunc(lines, func(a, b typedLine) int { return cmp.Compare(a.rank, b.rank) })
	for _, l := range lines {
		p.lines = append(p.lines, l.line)
	}
	if p.tail == nil && len(old.tail) <= maxSlack {
		p.tail = old.tail
	}
	return p.bytes(), nil
}

func tokeniseLine(row int, text string) (l typedLine, err error) {
	rest := strings.TrimLeft(text, "0123456789")
	digits := text[:len(text)-len(rest)]
	rest, l.pinned = strings.CutPrefix(rest, pinned)
	switch l.number, err = strconv.Atoi(digits); {
	case digits == "" && !isPlain(text[0]):
		return l, refuseCharacter(row, text)
	case digits == "":
		return l, refuse(row, "no line number")
	case err != nil || l.number > 0xFFFF || l.number > maxLineNumber && !l.pinned:
		return l, refuse(row, "line numbers end at %d", maxLineNumber)
	}
	switch l.body, err = tokeniseBody(row, rest); {
	case err != nil:
		return l, err
	case len(l.body) == 0:
		return l, refuse(row, "no statement follows the number %d", l.number)
	case len(l.body) > maxLineBody:
		return l, refuse(row, "number %d takes %d bytes, and Applesoft allows %d", l.number, len(l.body), maxLineBody)
	case slices.Contains(l.body, 0):
		return l, refuse(row, "a zero byte would end number %d early", l.number)
	}
	return l, nil
}

// tokeniseBody does what the interpreter does with a typed line, and also
// takes lower case. An escaped byte is stored and has no other effect.
func tokeniseBody(row int, text string) ([]byte, error) {
	var body []byte
	var at context
	for text != "" {
		c, length := text[0], 1
		switch {
		case strings.HasPrefix(text, escapeOpen):
			code, rest, err := cutEscape(row, text)
			if err != nil {
				return nil, err
			}
			body, text = append(body, code...), rest
			continue
		case c == 0 || c >= highBit:
			return nil, refuseCharacter(row, text)
		case at.verbatim():
		case c == ' ' || c == '\t':
			text = text[1:]
			continue
		case c == '?':
			c = tokenPrint
		default:
			c, length = matchKeyword(text)
		}
		at.pass(c)
		body, text = append(body, c), text[length:]
	}
	return body, nil
}

// matchKeyword returns the token with which text begins and how much of text
// spells it, or else its first character.
func matchKeyword(text string) (c byte, length int) {
	c = upper(text[0])
	for i, word := range keywords {
		if word[0] != c {
			continue
		}
		length = spells(text, word)
		// AT gives way to ATN, and to the TO of "A TO", if no space intervenes.
		if firstToken+i == tokenAt && length > 0 && length < len(text) && strings.IndexByte("NO", upper(text[length])) >= 0 {
			continue
		}
		if length > 0 {
			return byte(firstToken + i), length
		}
	}
	return c, 1
}

// spells returns the length of word at the start of text, or 0. Applesoft
// ignores spaces, even within a keyword.
func spells(text, word string) int {
	n := 0
	for i := range len(word) {
		for n < len(text) && (text[n] == ' ' || text[n] == '\t') {
			n++
		}
		if n == len(text) || upper(text[n]) != word[i] {
			return 0
		}
		n++
	}
	return n
}

func upper(c byte) byte {
	if 'a' <= c && c <= 'z' {
		return c - 'a' + 'A'
	}
	return c
}

// cutEscape reads the escape with which text begins.
func cutEscape(row int, text string) (code []byte, rest string, err error) {
	digits, rest, closed := strings.Cut(text[len(escapeOpen):], escapeClose)
	code, err = hex.DecodeString(strings.ReplaceAll(digits, " ", ""))
	if !closed || err != nil || len(code) == 0 {
		return nil, "", refuse(row, "%s begins bytes in hex, as in %s", escapeOpen, escape(4))
	}
	return code, rest, nil
}
