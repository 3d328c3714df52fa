package bindings

import (
	"embed"
	"encoding/json"
	"go/constant"
	"go/token"
	"strings"

	"github.com/postsel-go/postsel/internal/notebook/bindings/filename"
)

//go:embed help/*.json
var helpFiles embed.FS

// Help returns the help texts of a package, or nil if it has none. The keys
// are "Name", "Type.Member", and "" for the package itself.
func Help(path string) map[string]string {
	file, err := helpFiles.ReadFile("help/" + filename.Stem(path) + ".json")
	var texts map[string]string
	if err != nil || json.Unmarshal(file, &texts) != nil {
		return nil
	}
	return texts
}

// number reads a constant as constant.Value.ExactString writes it.
func number(text string, kind token.Token) constant.Value {
	if rest, ok := strings.CutPrefix(text, "-"); ok {
		return constant.UnaryOp(token.SUB, number(rest, kind), 0)
	}
	if above, below, ok := strings.Cut(text, "/"); ok {
		return constant.BinaryOp(number(above, kind), token.QUO, number(below, kind))
	}
	return constant.MakeFromLiteral(text, kind, 0)
}
