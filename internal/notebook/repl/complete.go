package repl

import (
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/tools/go/types/typeutil"
)

var (
	wordBefore    = regexp.MustCompile(`[\pL\pN_]*$`)
	wordAfter     = regexp.MustCompile(`^[\pL\pN_]*`)
	commandBefore = regexp.MustCompile(`(?:^|\n)[ \t]*(%\w*)$`)
	importBefore  = regexp.MustCompile(`\bimport\s*(?:\([^)]*?)?(?:\w+\s+)?"([\w./-]*)$`)
)

// Complete returns what could replace code[start:end], the word before the cursor.
func (s *Session) Complete(code string, cursor int) (matches []string, start, end int) {
	before := code[:cursor]
	word := wordBefore.FindString(before)
	head := before[:cursor-len(word)]
	var candidates []string
	if match := commandBefore.FindStringSubmatch(before); match != nil {
		word, candidates = match[1], []string{"%cd", "%help", "%packages"}
	} else if match := importBefore.FindStringSubmatch(before); match != nil && strings.Count(before, `"`)%2 == 1 {
		for _, path := range importable() {
			if strings.HasPrefix(path, match[1]) || strings.Contains(path, "/"+match[1]) {
				matches = append(matches, path)
			}
		}
		return matches, cursor - len(match[1]), cursor
	} else if inText(before) {
		return nil, cursor, cursor
	} else if receiver, ok := strings.CutSuffix(strings.TrimRight(head, " \t\n"), "."); ok {
		if c, e := s.lastExpression(receiver); e != nil {
			candidates = names(c.members(e))
		}
	} else if candidates = names(fields(s.literalType(head))); !hasPrefix(candidates, word) {
		candidates = slices.Concat(s.scope.names(), identifiers(head), types.Universe.Names(), keywords())
	}
	matches = slices.DeleteFunc(slices.Clone(candidates), func(c string) bool { return !strings.HasPrefix(c, word) })
	if len(matches) == 0 {
		matches = slices.DeleteFunc(candidates, func(c string) bool { return !strings.HasPrefix(strings.ToLower(c), strings.ToLower(word)) })
	}
	slices.Sort(matches)
	return slices.Compact(matches), cursor - len(word), cursor
}

func hasPrefix(list []string, prefix string) bool {
	return slices.ContainsFunc(list, func(s string) bool { return strings.HasPrefix(s, prefix) })
}

// inText reports whether code ends inside a string or a comment.
func inText(code string) bool {
	tokens, _ := scan(code + " @")
	return len(tokens) == 0 || !slices.ContainsFunc(tokens, func(t lexeme) bool { return t.offset == len(code)+1 })
}

func keywords() (words []string) {
	for tok := token.BREAK; tok.IsKeyword(); tok++ {
		words = append(words, tok.String())
	}
	return words
}

// names returns what a cell can refer to.
func (s *scope) names() []string {
	all := slices.Concat(slices.Sorted(maps.Keys(s.vars)), slices.Sorted(maps.Keys(s.decls)), slices.Sorted(maps.Keys(s.imports)))
	return slices.DeleteFunc(all, func(name string) bool { return strings.Contains(name, ".") })
}

func names(objects []types.Object) []string {
	list := make([]string, len(objects))
	for i, object := range objects {
		list[i] = object.Name()
	}
	slices.Sort(list)
	return list
}

// members returns what may follow e and a dot.
func (c *checked) members(e ast.Expr) []types.Object {
	var objects []types.Object
	name, _ := e.(*ast.Ident)
	if imported, ok := c.info.Uses[name].(*types.PkgName); ok {
		scope := imported.Imported().Scope()
		for _, name := range scope.Names() {
			// ixgo lists the instances of generic types under names with brackets.
			if token.IsIdentifier(name) {
				objects = append(objects, scope.Lookup(name))
			}
		}
	} else if t := c.info.TypeOf(e); valid(t) {
		objects = fields(t)
		for _, method := range typeutil.IntuitiveMethodSet(t, nil) {
			objects = append(objects, method.Obj())
		}
	}
	return slices.DeleteFunc(objects, hidden)
}

func hidden(object types.Object) bool { return !object.Exported() && !inCell(object) }

// fields returns the fields of a struct or of a pointer to one, with those promoted.
func fields(t types.Type) []types.Object {
	var objects []types.Object
	seen := map[types.Type]bool{nil: true}
	for queue := []types.Type{t}; len(queue) > 0; queue = queue[1:] {
		if t = queue[0]; seen[t] {
			continue
		}
		seen[t] = true
		switch u := t.Underlying().(type) {
		case *types.Pointer:
			queue = append(queue, u.Elem())
		case *types.Struct:
			for field := range u.Fields() {
				if objects = append(objects, field); field.Embedded() {
					queue = append(queue, field.Type())
				}
			}
		}
	}
	return slices.DeleteFunc(objects, hidden)
}

// written returns the tokens of code, without a semicolon that its end implies.
func written(code string) []lexeme {
	tokens, _ := scan(code)
	if n := len(tokens); n > 0 && tokens[n-1].text == "\n" {
		return tokens[:n-1]
	}
	return tokens
}

// literalType returns the type of the composite literal in which a field's
// name may follow code, or nil.
func (s *Session) literalType(code string) types.Type {
	tokens := written(code)
	open := unclosed(tokens)
	if len(open) == 0 {
		return nil
	}
	brace, last := tokens[open[len(open)-1]], tokens[len(tokens)-1].tok
	if brace.tok != token.LBRACE || last != token.LBRACE && last != token.COMMA {
		return nil
	}
	if c, e := s.lastExpression(code[:brace.offset]); e != nil && c.info.Types[e].IsType() {
		return c.info.TypeOf(e)
	}
	return nil
}

// operandStart returns the offset of the operand that ends code, such as a.b(c)[d].
func operandStart(code string) int {
	tokens := written(code)
	start := len(code)
	for i := len(tokens) - 1; i >= 0; i-- {
		switch t := tokens[i]; {
		case t.tok == token.RPAREN || t.tok == token.RBRACK || t.tok == token.RBRACE:
			for i > 0 && (!opens(tokens[i].tok) || tokens[i].depth != t.depth) {
				i--
			}
		case t.tok == token.IDENT && i > 0 && tokens[i-1].tok == token.PERIOD:
			i--
		case t.tok == token.IDENT:
			return t.offset
		default:
			return start
		}
		start = tokens[i].offset
	}
	return start
}

// lastExpression type-checks the operand that ends code, without running
// anything. It tries to see the operand in its place, inside the blocks still
// open, then after the statements that are whole, and then alone.
func (s *Session) lastExpression(code string) (*checked, ast.Expr) {
	start := operandStart(code)
	if start == len(code) {
		return nil, nil
	}
	before, operand := code[:start], code[start:]
	var contexts []string
	earlier, _ := scan(before)
	for _, t := range slices.Backward(earlier) {
		if (t.tok == token.SEMICOLON || t.tok == token.LBRACE) && (len(contexts) < 8 || t.depth == 0) {
			contexts = append(contexts, before[:min(t.offset+1, len(before))])
		}
	}
	for _, context := range append(contexts, "") {
		text, tokens := context+"\n_rt.Keep("+operand+")\n", written(context)
		for _, i := range slices.Backward(unclosed(tokens)) {
			text += map[token.Token]string{token.LBRACE: "}", token.LPAREN: ")", token.LBRACK: "]"}[tokens[i].tok]
		}
		if c, e := s.probe(text); e != nil {
			return c, e
		}
	}
	return nil, nil
}

// probe returns the argument of _rt.Keep in text, if the type checker reaches it.
func (s *Session) probe(text string) (*checked, ast.Expr) {
	cell, failure := split(&source{id: "probe", code: text})
	if failure != nil {
		return nil, nil
	}
	p, failure := s.draft(cell)
	if failure != nil {
		return nil, nil
	}
	c := p.check()
	for node := range ast.Preorder(c.file) {
		if call, ok := node.(*ast.CallExpr); ok && types.ExprString(call.Fun) == "_rt.Keep" && len(call.Args) == 1 && c.info.TypeOf(call.Fun) != nil {
			return c, call.Args[0]
		}
	}
	return nil, nil
}
