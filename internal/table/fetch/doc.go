// Package fetch finds the data of the case studies, which do not ship: under
// $POSTSEL_DATA, in the user's cache, or by downloading pinned originals.
package fetch
