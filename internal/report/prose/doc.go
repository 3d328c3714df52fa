// Package prose writes the sentences of a methods section, and keeps its references.
package prose
