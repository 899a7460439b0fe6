#!/usr/bin/env bash
# Install the wheel for conda-forge's Windows build of Python, and run smoke.py under Wine.
# It needs micromamba, and Debian's wine, wine64 and binutils. Run it with `make windows`.
set -euo pipefail
cd "$(dirname "$0")/../.."
work=${ECL_LEDGER_WINE:-$PWD/build/windows}
pip=(.venv/bin/python -m pip --quiet --disable-pip-version-check)
for_windows=(install --no-compile --platform win_amd64 --python-version 3.11 --only-binary :all:)

# Wine 8's own C runtime lacks functions that NumPy calls, so conda-forge's is used.
export WINEPREFIX=$work/prefix WINEDEBUG=-all
export WINEDLLOVERRIDES='ucrtbase=n,b;mscoree,mshtml=;winedbg.exe=d'

mkdir -p "$work"
rm -rf "$work/source" "$work/product"
mkdir "$work/source"
cp -r ledger reports migrations cli.py ecl_ledger.py pyproject.toml README.md LICENSE "$work/source"
"${pip[@]}" wheel --no-deps --no-build-isolation --wheel-dir "$work/source" "$work/source"
"${pip[@]}" "${for_windows[@]}" --no-deps --target "$work/product" "$work"/source/*.whl

if [ ! -e "$work/python/python.exe" ]; then
    CONDA_OVERRIDE_WIN=10 micromamba create --yes --quiet --prefix "$work/python" \
        --platform win-64 --channel conda-forge python=3.11
    # Libraries written in Rust take random bytes from a function that Wine 8 has by an older name.
    printf 'LIBRARY bcryptprimitives.dll\nEXPORTS\nProcessPrng = advapi32.SystemFunction036\n' \
        >"$work/random.def"
    ld -m i386pep --shared -e 0 -o "$work/python/bcryptprimitives.dll" "$work/random.def"
fi
if ! cmp -s constraints.txt "$work/libraries/constraints.txt"; then
    rm -rf "$work/libraries"
    # pip reads the markers of this system, so it misses the two that only Windows needs.
    "${pip[@]}" "${for_windows[@]}" --constraint constraints.txt --target "$work/libraries" \
        "$work"/source/*.whl colorama tzdata
    cp constraints.txt "$work/libraries"
fi

wine winecfg -v win10 </dev/null
env -u PYTHONDONTWRITEBYTECODE PYTHONPATH="Z:$work/product;Z:$work/libraries" LC_ALL=C.UTF-8 \
    wine "$work/python/python.exe" tests/windows/smoke.py </dev/null 2>&1 | cat
