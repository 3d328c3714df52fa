#!/bin/sh
# Runs notebooks on bin/postsel without a browser. A failed cell stops it.
#
#   notebooks.sh html [NAME...]     writes build/NAME.html
#   notebooks.sh refresh [NAME...]  saves the outputs in notebooks/NAME.ipynb
set -eu
cd "$(dirname "$0")/.."

mode=${1:-}
case $mode in
html | refresh) shift ;;
*)
	echo "usage: notebooks.sh html|refresh [NAME...]" >&2
	exit 2
	;;
esac
[ $# -gt 0 ] || set -- notebooks/*.ipynb

# The kernel is registered and run in a scratch folder, so that neither the
# user's Jupyter nor this clone keeps anything that a run writes.
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
trap 'exit 1' INT TERM
note=$(bin/postsel install --prefix "$scratch" 2>&1) || {
	echo "$note" >&2
	exit 1
}
export JUPYTER_PATH="$scratch/share/jupyter${JUPYTER_PATH:+:$JUPYTER_PATH}"

for name; do
	name=$(basename "$name" .ipynb)
	if [ ! -f "notebooks/$name.ipynb" ]; then
		echo "there is no notebook $name; choose from:" notebooks/*.ipynb >&2
		exit 2
	fi
	copy=$scratch/$name.ipynb
	cp "notebooks/$name.ipynb" "$copy"
	echo "Running $name"
	# Recorded times would differ in every run. Without the widgets' state, a
	# page shows a live cell's first drawing, and loads no script from elsewhere.
	jupyter nbconvert --log-level=WARN --to notebook --execute --inplace \
		--ExecutePreprocessor.timeout=-1 \
		--ExecutePreprocessor.store_widget_state=False \
		--ExecutePreprocessor.record_timing=False "$copy"
	if [ "$mode" = html ]; then
		jupyter nbconvert --log-level=WARN --to html --template-file scripts/page.html.j2 --output-dir build "$copy"
		echo "Wrote build/$name.html"
	else
		# JupyterLab would show "model not found" in place of that drawing. The
		# key sorts first in its object, so removing its lines leaves valid JSON.
		sed '/^ *"application\/vnd.jupyter.widget-view+json": {$/,/^ *},$/d' "$copy" >"notebooks/$name.ipynb"
		echo "Wrote notebooks/$name.ipynb"
	fi
done
