package render

import (
	"archive/zip"
	_ "embed"
	"encoding/xml"
	"fmt"
	"io"
	"strings"
	"time"
)

// A Word file is a zip archive of XML parts (ECMA-376, part 1). Its lengths are
// in twentieths of a point, except those of pictures.
const (
	twipsPerPoint = 20
	emuPerPoint   = 12700
	// The text's width and height, in points, fit on both A4 and letter paper.
	textWidth, textHeight = 468, 620

	openXML       = "http://schemas.openxmlformats.org/"
	relationTypes = openXML + "officeDocument/2006/relationships"
	wordTypes     = "application/vnd.openxmlformats-officedocument.wordprocessingml."
)

//go:embed word_styles.xml
var wordStyles string

// wordFile collects the body of a Word file, and the pictures that it refers to.
type wordFile struct {
	strings.Builder
	pictures [][]byte
	tables   int
}

// WriteWord writes the document as a .docx file. The same document gives the same bytes.
func (d Document) WriteWord(w io.Writer) error {
	var f wordFile
	f.paragraph("DataLabel", d.Label)
	f.paragraph("Title", d.Title)
	for _, section := range d.Sections {
		f.paragraph("Heading1", section.Heading)
		for i, block := range section.Blocks {
			switch block := block.(type) {
			case Table:
				if len(block.Columns) > mostWordColumns {
					return fmt.Errorf("a table has %d columns, and Word allows %d; save it as .xlsx or .html", len(block.Columns), mostWordColumns)
				}
				f.tables++
				f.caption("TableCaption", "Table", f.tables, d.caption(block))
				f.table(block, i+1 < len(section.Blocks) && isNote(section.Blocks[i+1]))
				if i == len(section.Blocks)-1 { // Word wants a paragraph after a table
					f.WriteString(`<w:p><w:pPr><w:pStyle w:val="TableText"/></w:pPr></w:p>`)
				}
			case Picture:
				f.picture(block)
				f.caption("Caption", "Figure", len(f.pictures), block.Caption)
			case Verbatim:
				for _, line := range block.lines() {
					f.paragraph("Verbatim", line+" ")
				}
			default:
				f.paragraph(paragraphOf(block))
			}
		}
	}
	return f.archive(w, d.Title)
}

func escapeXML(text string) string {
	var b strings.Builder
	_ = xml.EscapeText(&b, []byte(printable(text))) // a Builder does not fail
	return b.String()
}

func wordRun(properties, text string) string {
	return `<w:r><w:rPr>` + properties + `</w:rPr><w:t xml:space="preserve">` + escapeXML(text) + `</w:t></w:r>`
}

func (f *wordFile) paragraph(style, text string) {
	if text != "" {
		fmt.Fprintf(f, `<w:p><w:pPr><w:pStyle w:val="%s"/></w:pPr>%s</w:p>`+"\n", style, wordRun("", text))
	}
}

// caption numbers with a field, so that Word renumbers what is pasted into a paper.
func (f *wordFile) caption(style, series string, number int, text string) {
	const bold = "<w:b/>"
	fmt.Fprintf(f, `<w:p><w:pPr><w:pStyle w:val="%s"/></w:pPr>%s<w:fldSimple w:instr=" SEQ %s \* ARABIC ">%s</w:fldSimple>%s%s</w:p>`+"\n",
		style, wordRun(bold, series+" "), series, wordRun(bold, fmt.Sprint(number)), wordRun(bold, ". "), wordRun("", text))
}

func (f *wordFile) picture(p Picture) {
	f.pictures = append(f.pictures, p.PNG())
	scale := emuPerPoint * min(1, textWidth/p.Width, textHeight/p.Height)
	fmt.Fprintf(f, `<w:p><w:pPr><w:pStyle w:val="Figure"/></w:pPr><w:r><w:drawing><wp:inline><wp:extent cx="%.0[1]f" cy="%.0[2]f"/>`+
		`<wp:docPr id="%[3]d" name="Figure %[3]d" descr="%[4]s"/><a:graphic><a:graphicData uri="`+openXML+`drawingml/2006/picture">`+
		`<pic:pic><pic:nvPicPr><pic:cNvPr id="%[3]d" name="figure%[3]d.png"/><pic:cNvPicPr/></pic:nvPicPr>`+
		`<pic:blipFill><a:blip r:embed="figure%[3]d"/><a:stretch><a:fillRect/></a:stretch></pic:blipFill>`+
		`<pic:spPr><a:xfrm><a:off x="0" y="0"/><a:ext cx="%.0[1]f" cy="%.0[2]f"/></a:xfrm><a:prstGeom prst="rect"><a:avLst/></a:prstGeom></pic:spPr>`+
		"</pic:pic></a:graphicData></a:graphic></wp:inline></w:drawing></w:r></w:p>\n",
		scale*p.Width, scale*p.Height, len(f.pictures), escapeXML(p.Description))
}

func relationship(id, kind, target string) string {
	return fmt.Sprintf(`<Relationship Id="%s" Type="%s" Target="%s"/>`, id, kind, target)
}

func relationships(list string) string {
	return xml.Header + `<Relationships xmlns="` + openXML + `package/2006/relationships">` + list + `</Relationships>`
}

func (f *wordFile) archive(w io.Writer, title string) error {
	const (
		main = `xmlns:w="` + openXML + `wordprocessingml/2006/main"`
		a4   = `<w:sectPr><w:pgSz w:w="11906" w:h="16838"/>` +
			`<w:pgMar w:top="1440" w:right="1273" w:bottom="1440" w:left="1273" w:header="720" w:footer="720" w:gutter="0"/></w:sectPr>`
	)
	type part struct{ name, content string }
	parts := []part{
		{"[Content_Types].xml", xml.Header + `<Types xmlns="` + openXML + `package/2006/content-types">` +
			`<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>` +
			`<Default Extension="xml" ContentType="application/xml"/><Default Extension="png" ContentType="image/png"/>` +
			`<Override PartName="/word/document.xml" ContentType="` + wordTypes + `document.main+xml"/>` +
			`<Override PartName="/word/styles.xml" ContentType="` + wordTypes + `styles+xml"/>` +
			`<Override PartName="/word/settings.xml" ContentType="` + wordTypes + `settings+xml"/>` +
			`<Override PartName="/docProps/core.xml" ContentType="application/vnd.openxmlformats-package.core-properties+xml"/></Types>`},
		{"_rels/.rels", relationships(relationship("document", relationTypes+"/officeDocument", "word/document.xml") +
			relationship("core", openXML+"package/2006/relationships/metadata/core-properties", "docProps/core.xml"))},
		{"docProps/core.xml", xml.Header + `<cp:coreProperties xmlns:cp="` + openXML + `package/2006/metadata/core-properties" ` +
			`xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:title>` + escapeXML(title) + `</dc:title></cp:coreProperties>`},
		{"word/document.xml", xml.Header + `<w:document ` + main + ` xmlns:r="` + relationTypes + `" xmlns:a="` + openXML + `drawingml/2006/main" ` +
			`xmlns:wp="` + openXML + `drawingml/2006/wordprocessingDrawing" xmlns:pic="` + openXML + `drawingml/2006/picture"><w:body>` + "\n" +
			f.String() + a4 + `</w:body></w:document>`},
		{"word/styles.xml", wordStyles},
		// Without this, Word opens the file in the mode of its 2007 edition.
		{"word/settings.xml", xml.Header + `<w:settings ` + main + `><w:compat><w:compatSetting w:name="compatibilityMode" ` +
			`w:uri="http://schemas.microsoft.com/office/word" w:val="15"/></w:compat></w:settings>`},
	}
	related := relationship("styles", relationTypes+"/styles", "styles.xml") + relationship("settings", relationTypes+"/settings", "settings.xml")
	for i, picture := range f.pictures {
		id := fmt.Sprint("figure", i+1)
		related += relationship(id, relationTypes+"/image", "media/"+id+".png")
		parts = append(parts, part{"word/media/" + id + ".png", string(picture)})
	}
	archive := zip.NewWriter(w)
	for _, p := range append(parts, part{"word/_rels/document.xml.rels", relationships(related)}) {
		entry, err := archive.CreateHeader(&zip.FileHeader{Name: p.name, Method: zip.Deflate, Modified: time.Date(1980, 1, 1, 0, 0, 0, 0, time.UTC)})
		if err == nil {
			_, err = io.WriteString(entry, p.content)
		}
		if err != nil {
			return err
		}
	}
	return archive.Close()
}
