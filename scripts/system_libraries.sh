#!/bin/sh
# Install the system library that pymeshlab needs, or name the command that does.
# Usage: system_libraries.sh PYTHON
set -eu

has_libraries() {
    "$1" -c 'import ctypes; ctypes.CDLL("libGL.so.1"); ctypes.CDLL("libOpenGL.so.0")' 2>/dev/null
}

if [ "$(uname)" != Linux ] || has_libraries "$1"; then
    exit 0
fi

if command -v dnf >/dev/null; then
    install="dnf install -y mesa-libGL libglvnd-opengl"
else
    install="apt-get update -qq && apt-get install -y -qq --no-install-recommends libgl1 libopengl0"
fi

if [ "$(id -u)" = 0 ] && sh -c "$install" && has_libraries "$1"; then
    exit 0
fi
echo "pymeshlab needs the system library libGL. Install it with: sudo sh -c '$install'" >&2
exit 1
