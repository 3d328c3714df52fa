package cloudseeding

import (
	"testing"

	"github.com/postsel-go/postsel/internal/dev/loopback"
)

// TestMain keeps the tests and the example off the network.
func TestMain(m *testing.M) { loopback.Run(m, &published.URL) }
