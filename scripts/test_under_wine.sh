#!/usr/bin/env bash
# Run the demo, and the tests of the engine and the workers, on Windows' own Python under Wine.
# Usage: test_under_wine.sh [FOLDER]    The folder keeps the installation for the next time.
# It needs uv, micromamba, and Debian's wine, wine64 and gcc-mingw-w64-x86-64-win32.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "${1:-$checkout/build/wine}"
cd "${1:-$checkout/build/wine}"

# NumPy needs the C runtime that comes with this Python, not Wine's.
export WINEPREFIX=$PWD/prefix WINEDEBUG=-all WINEDLLOVERRIDES="mscoree=;mshtml=;ucrtbase=n"
unset PYTHONPATH
python=$PWD/python/python.exe

# Python 3.12 asks for a part of Windows that Wine 8 lacks.
[ -e "$python" ] || micromamba create -q -y -p "$PWD/python" --platform win-64 -c conda-forge python=3.11
[ -d prefix ] || WINEDLLOVERRIDES="mscoree=;mshtml=" wine reg add 'HKCU\Software\Wine' /v Version /d win10 /f

# pydantic takes its random numbers from a library that Wine 8 lacks.
x86_64-w64-mingw32-gcc -shared -o python/bcryptprimitives.dll -x c - -ladvapi32 <<'C'
#include <windows.h>
#include <ntsecapi.h>
__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE buffer, SIZE_T size) {
    return RtlGenRandom(buffer, (ULONG)size);
}
C

# Without Dask, whose clock waits for Windows' coarse ticks for ever under Wine. Its tests skip.
uv pip install --quiet --python-platform x86_64-pc-windows-msvc --python-version 3.11 \
    --target python/Lib/site-packages --reinstall-package neuromorph \
    "$checkout" pytest hypothesis

# Through pipes, as Python under Wine cannot use every kind of standard stream.
windows() { : | wine "$python" "$@" 2>&1 | cat; }

rm -rf demo tests
windows -m neuromorph demo --quiet
cp -r "$checkout/tests" "$checkout/pyproject.toml" .
windows -m pytest -q tests/pipeline/engine tests/pipeline/workers
