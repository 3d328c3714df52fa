package repl

import (
	"fmt"
	"go/scanner"
	"go/token"
	"strings"
)

// source is the text of one cell.
type source struct {
	id    string // its file name in positions
	label string
	code  string
}

func (s *source) line(n int) string {
	if lines := strings.Split(s.code, "\n"); n >= 1 && n <= len(lines) {
		return strings.TrimRight(lines[n-1], "\r")
	}
	return ""
}

// position converts an offset in code, which has the lines of the source.
func (s *source) position(code string, offset int) token.Position {
	before := code[:offset]
	return token.Position{
		Filename: s.id, Line: 1 + strings.Count(before, "\n"), Column: offset - strings.LastIndex(before, "\n"),
	}
}

// directive makes the compiler report what follows it at the given place.
func directive(at token.Position) string {
	return fmt.Sprintf("/*line %s:%d:%d*/", at.Filename, at.Line, at.Column)
}

// lexeme is a token, and the number of brackets open around it.
type lexeme struct {
	tok           token.Token
	text          string
	offset, depth int
}

// scan returns the tokens of code, and whether it ends inside a raw string or a comment.
func scan(code string) (tokens []lexeme, unterminated bool) {
	var s scanner.Scanner
	file := token.NewFileSet().AddFile("", -1, len(code))
	s.Init(file, []byte(code), func(_ token.Position, message string) {
		unterminated = unterminated || message == "raw string literal not terminated" || message == "comment not terminated"
	}, 0)
	for depth := 0; ; {
		pos, tok, text := s.Scan()
		switch tok {
		case token.EOF:
			return tokens, unterminated
		case token.RPAREN, token.RBRACK, token.RBRACE:
			depth--
		}
		if text == "" {
			text = tok.String()
		}
		tokens = append(tokens, lexeme{tok, text, file.Offset(pos), depth})
		if opens(tok) {
			depth++
		}
	}
}

func opens(tok token.Token) bool {
	return tok == token.LPAREN || tok == token.LBRACK || tok == token.LBRACE
}

// unclosed returns the indices of the brackets that are still open at the end, outermost first.
func unclosed(tokens []lexeme) []int {
	var open []int
	for i, t := range tokens {
		open = open[:max(0, min(len(open), t.depth))]
		if opens(t.tok) {
			open = append(open, i)
		}
	}
	return open
}

// normalize returns code without its comments and layout.
func normalize(code string) string {
	tokens, _ := scan(code)
	var words []string
	for _, t := range tokens {
		if t.tok != token.SEMICOLON {
			words = append(words, t.text)
		}
	}
	return strings.Join(words, " ")
}

// identifiers returns the identifiers of code that do not follow a dot.
func identifiers(code string) []string {
	tokens, _ := scan(code)
	var names []string
	for i, t := range tokens {
		if t.tok == token.IDENT && (i == 0 || tokens[i-1].tok != token.PERIOD) {
			names = append(names, t.text)
		}
	}
	return names
}

// IsComplete says whether code is "complete", "incomplete" or "invalid".
func IsComplete(code string) string {
	if _, failure := split(&source{id: "cell", code: code}); failure == nil {
		return "complete"
	}
	tokens, unterminated := scan(expandCommands(code))
	if n := len(tokens); unterminated || len(unclosed(tokens)) > 0 || n > 0 && tokens[n-1].tok != token.SEMICOLON && tokens[n-1].tok != token.ILLEGAL {
		return "incomplete"
	}
	return "invalid"
}
