// Package expose lets one package of this module read what another's value
// keeps from users, such as the page that it displays. Whatever a package under
// pkg exports stays for good, so it registers a function here instead.
package expose
