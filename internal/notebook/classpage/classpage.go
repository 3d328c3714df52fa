package classpage

import (
	"bytes"
	"context"
	_ "embed" // for the page's frame
	"encoding/json"
	"fmt"
	"html"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/extension"
	markup "github.com/yuin/goldmark/renderer/html"

	"github.com/postsel-go/postsel/notebooks"
)

//go:embed head.html
var head string

// notebookOnly tags the cells that speak of code, or that a student fills in.
const notebookOnly = "notebook-only"

// cell is the part of a notebook's cell that the page uses.
type cell struct {
	Type     string `json:"cell_type"`
	Source   text   `json:"source"`
	Metadata struct {
		Tags []string `json:"tags"`
	} `json:"metadata"`
	Outputs []output `json:"outputs"`
}

type output struct {
	Data struct {
		PNG   text `json:"image/png"`
		HTML  text `json:"text/html"`
		Plain text `json:"text/plain"`
	} `json:"data"`
	Metadata struct {
		PNG struct {
			Width int `json:"width"`
		} `json:"image/png"`
	} `json:"metadata"`
}

// text is a string that the notebook's file may hold as a list of lines.
type text string

func (t *text) UnmarshalJSON(raw []byte) error {
	lines := []string{""}
	err := json.Unmarshal(raw, &lines[0])
	if err != nil {
		err = json.Unmarshal(raw, &lines)
	}
	*t = text(strings.Join(lines, ""))
	return err
}

func readCells() ([]cell, error) {
	file, err := notebooks.Files.ReadFile("teaching.ipynb")
	if err != nil {
		return nil, err
	}
	var notebook struct {
		Cells []cell `json:"cells"`
	}
	err = json.Unmarshal(file, &notebook)
	return notebook.Cells, err
}

// Write writes the page. Its text and most figures are the notebook's saved
// ones. In place of the live controls it has sliders that hold all their slides.
func Write(ctx context.Context, w io.Writer) error {
	cells, err := readCells()
	if err != nil {
		return err
	}
	page := bytes.NewBufferString(head)
	for _, c := range cells {
		if err := c.write(ctx, page); err != nil {
			return err
		}
	}
	page.WriteString("</main></body></html>\n")
	_, err = page.WriteTo(w)
	return err
}

func (c cell) write(ctx context.Context, page *bytes.Buffer) error {
	if slices.Contains(c.Metadata.Tags, notebookOnly) {
		return nil
	}
	if c.Type == "markdown" {
		// The answers are folded with HTML's details element, so raw HTML must pass.
		markdown := goldmark.New(goldmark.WithExtensions(extension.Table), goldmark.WithRendererOptions(markup.WithUnsafe()))
		code := regexp.MustCompile("(?s)```go\n.*?```")
		return markdown.Convert([]byte(code.ReplaceAllString(string(c.Source), "")), page)
	}
	for _, tag := range c.Metadata.Tags {
		if build := sliders[tag]; build != nil {
			slider, err := build(ctx)
			if err != nil {
				return err
			}
			fmt.Fprintf(page, "<div class=\"output\">%s</div>\n", slider.HTML())
			return slider.Err()
		}
	}
	for _, o := range c.Outputs {
		if o.Data.PNG != "" {
			fmt.Fprintf(page, "<div class=\"output\"><img width=\"%d\" alt=\"%s\" src=\"data:image/png;base64,%s\"></div>\n",
				o.Metadata.PNG.Width, html.EscapeString(string(o.Data.Plain)), strings.TrimSpace(string(o.Data.PNG)))
		} else if o.Data.HTML != "" {
			fmt.Fprintf(page, "<div class=\"output\">%s</div>\n", o.Data.HTML)
		}
	}
	return nil
}
