// Package loopback keeps the tests of a case study away from the hosts of its data.
package loopback

import (
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
)

// Run runs a package's tests and examples with downloads forbidden. It first points the
// addresses at a server of its own, which has no files, so that no request could leave
// the machine even if the ban were to fail.
func Run(m *testing.M, addresses ...*string) {
	server := httptest.NewServer(http.NotFoundHandler())
	defer server.Close()
	for _, address := range addresses {
		*address = server.URL + "/" + strings.TrimPrefix(*address, "https://")
	}
	if err := os.Setenv("POSTSEL_OFFLINE", "1"); err != nil {
		log.Panic(err)
	}
	m.Run()
}
