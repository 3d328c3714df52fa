// Command postsel gives valid inference after model selection in linear mixed
// models, in Jupyter and on the command line. Run `postsel help` for its
// commands.
package main
