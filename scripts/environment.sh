# Sourced by the scripts here, which set $root to the checkout.

# prepare run|dev: make sure that .venv holds this checkout, with the extras of that profile.
prepare() {
    stamp="$root/.venv/.ready-$1"
    if [ -x "$root/.venv/bin/python" ] && [ -f "$stamp" ] &&
        read -r place <"$stamp" && [ "$place" = "$root" ] &&
        [ -z "$(find "$root/pyproject.toml" "$root/sketchycgal_cli/kernels/compiled" \
            \( -name '*.toml' -o -name '*.pyx' -o -name '*.px[di]' -o -name '*.h' \) \
            -newer "$stamp")" ]; then
        return
    fi
    for python in "${PYTHON:-python3}" python3.14 python3.13 python3.12 python3.11 python3.10; do
        if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 10))' 2>/dev/null; then
            # Standard input and output belong to the command that runs next.
            "$python" "$root/scripts/environment.py" "$1" </dev/null >&2
            return
        fi
    done
    echo "Error: sketchycgal needs Python 3.10 or later; set PYTHON to its path" >&2
    exit 1
}
