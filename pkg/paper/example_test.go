package paper_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/postsel-go/postsel/data"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/paper"
	"github.com/postsel-go/postsel/pkg/postsel"
)

func ExampleReport() {
	pupils, err := data.BDF()
	if err != nil {
		log.Fatal(err)
	}
	model, err := lmm.New(pupils, "lang_post ~ iq_verbal + minority + (1 | school)", lmm.Options{})
	if err != nil {
		log.Fatal(err)
	}
	result, err := postsel.Analysis{Model: model}.Run(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	folder, err := os.MkdirTemp("", "report")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(paper.Report(result).Save(filepath.Join(folder, "report.docx")), os.RemoveAll(folder))
	// Output: <nil> <nil>
}
