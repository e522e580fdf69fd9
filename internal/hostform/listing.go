package hostform

import (
	"fmt"
	"slices"
	"strings"
)

// A byte that a listing cannot show as it is stands between these, in hex.
const (
	escapeOpen  = "«"
	escapeClose = "»"
)

// A listing gathers BASIC source, and puts spaces where a reader wants them.
type listing struct {
	text []byte
	gap  bool // a space is due, unless punctuation follows
}

func (l *listing) begin(number int, mark string) {
	l.text = fmt.Appendf(l.text, "%d%s ", number, mark)
}

func (l *listing) end() { l.text, l.gap = append(l.text, '\n'), false }

// code adds a name, a number or punctuation.
func (l *listing) code(s string) {
	if s == "" {
		return
	}
	if l.gap && strings.IndexByte(":;,)", s[0]) < 0 {
		l.text = append(l.text, ' ')
	}
	l.text, l.gap = append(l.text, s...), s == ":"
}

// keyword adds a token. An operator gets no spaces, and a function none before
// its parenthesis.
func (l *listing) keyword(word string, function bool) {
	if n := len(l.text); word != "" && isLetter(word[0]) && n > 0 && strings.IndexByte(" (,;=<>+-*/^#", l.text[n-1]) < 0 {
		l.gap = true
	}
	l.code(word)
	if word != "" && !function {
		last := word[len(word)-1]
		l.gap = isLetter(last) || last == ':' || last == '?'
	}
}

// literal adds a byte of a string or a remark, where every space counts.
func (l *listing) literal(c byte) {
	if l.gap = false; isPrintable(c) {
		l.text = append(l.text, c)
	} else {
		l.code(escape(c))
	}
}

// dump adds what is no BASIC, usually machine code, in rows of its own.
func (l *listing) dump(p []byte) {
	for row := range slices.Chunk(p, 16) {
		l.code(escape(row...))
		l.end()
	}
}

func escape(p ...byte) string { return fmt.Sprintf("%s% X%s", escapeOpen, p, escapeClose) }

func isLetter(c byte) bool { return 'A' <= c && c <= 'Z' }
func isDigit(c byte) bool  { return '0' <= c && c <= '9' }
