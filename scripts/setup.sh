#!/bin/sh
# Installs what a job needs besides Go, and only what is missing.
#
#   setup.sh lab        JupyterLab or Notebook
#   setup.sh notebooks  nbconvert
#   setup.sh test       both, Jupyter's kernel tests and Chromium
#   setup.sh bench      R with lme4, lmerTest and gamm4, which only apt supplies
#
# It uses Debian's packages where apt-get can run as root, unless
# POSTSEL_NO_APT is set, and otherwise pip in the virtual environment .venv.
set -eu

case ${1:-} in
lab) needs="server" ;;
notebooks) needs="nbconvert" ;;
test) needs="server nbconvert kerneltest browser" ;;
bench) needs="r" ;;
*)
	echo "usage: setup.sh lab|notebooks|test|bench" >&2
	exit 2
	;;
esac

venv=$(cd "$(dirname "$0")/.." && pwd)/.venv
# Last, so that it never hides the user's own Jupyter.
PATH=$PATH:$venv/bin

say() { echo "setup: $*" >&2; }
found() { command -v "$1" >/dev/null 2>&1; }
has_jupyter() { found "jupyter-$1" || jupyter "$1" --version >/dev/null 2>&1; }

# Debian's modules are visible to Debian's Python alone, which need not be the
# first on PATH.
has_module() (
	IFS=:
	for dir in $PATH; do
		"$dir/python3" -c "import $1" >/dev/null 2>&1 && return 0
	done
	return 1
)

has() {
	case $1 in
	server) found jupyter-notebook || has_jupyter lab || has_jupyter notebook ;;
	nbconvert) has_jupyter nbconvert ;;
	kerneltest) has_module jupyter_kernel_test ;;
	r) Rscript -e 'library(lmerTest); library(gamm4)' >/dev/null 2>&1 ;;
	browser) found chromium || found chromium-browser || found google-chrome ;;
	esac
}

# missing apt|pip prints the packages that would supply what is still missing.
missing() {
	for need in $needs; do
		has "$need" && continue
		case $1:$need in
		apt:server) printf ' jupyter-notebook jupyter-client' ;;
		apt:nbconvert) printf ' jupyter-nbconvert python3-ipykernel' ;;
		apt:kerneltest) printf ' python3-jupyter-kernel-test' ;;
		apt:browser) printf ' chromium fonts-dejavu-core' ;;
		apt:r) printf ' r-cran-lmertest r-cran-gamm4' ;;
		pip:server) printf ' jupyterlab' ;;
		pip:nbconvert) printf ' nbconvert' ;;
		pip:kerneltest) printf ' jupyter_kernel_test' ;;
		esac
	done
}

with_apt() {
	[ -z "${POSTSEL_NO_APT:-}" ] && found apt-get || return 1
	sudo=
	if [ "$(id -u)" != 0 ]; then
		found sudo || return 1
		# With no terminal, nobody can type a password.
		if [ -t 0 ]; then sudo="sudo"; else sudo="sudo -n"; fi
	fi
	say "installing with ${sudo:+sudo }apt-get: $*"
	$sudo true || return 1
	# One unreachable source fails the update, yet the others may be enough.
	$sudo apt-get update -qq || true
	$sudo env DEBIAN_FRONTEND=noninteractive \
		apt-get install -qq -y --no-install-recommends -o DPkg::Lock::Timeout=300 "$@"
}

with_pip() {
	if ! found python3; then
		say "Jupyter needs Python: install Python 3, or JupyterLab itself, and try again"
		return 1
	fi
	say "installing with pip in $venv: $*"
	if [ ! -x "$venv/bin/pip" ] && ! python3 -m venv "$venv"; then
		say "cannot create $venv: install Python's venv module (Debian: python3-venv) and try again"
		return 1
	fi
	if ! "$venv/bin/pip" install --quiet "$@"; then
		say "pip could not install $*: check the network and pip's settings, or install them yourself, and try again"
		return 1
	fi
}

packages=$(missing apt)
[ -n "$packages" ] || exit 0
# shellcheck disable=SC2086 # one word for each package
with_apt $packages || say "apt-get is not available or did not succeed"

packages=$(missing pip)
# shellcheck disable=SC2086 # one word for each package
[ -z "$packages" ] || with_pip $packages

for need in $needs; do
	has "$need" && continue
	if [ "$need" = browser ]; then
		say "no Chromium or Chrome is on PATH, so the browser test will be skipped"
	elif [ "$need" = r ]; then
		say "install R and its packages lmerTest and gamm4, and try again"
		exit 1
	else
		say "still missing after installation:$(missing pip)"
		exit 1
	fi
done
