# Functions that install what is missing. The other scripts source this from the project's root.

# need PROGRAM DEBIAN_PACKAGE...
need() {
    command -v "$1" >/dev/null || install_packages "${@:2}"
}

install_packages() {
    if ! command -v apt-get >/dev/null; then
        echo "Install your system's equivalent of these Debian packages, and run this again: $*" >&2
        exit 1
    fi
    local sudo=()
    [ "$(id -u)" = 0 ] || sudo=(sudo)
    "${sudo[@]}" apt-get update -qq
    "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y "$@"
}

need_rust() {
    need cc build-essential
    export PATH="$PATH:${CARGO_HOME:-$HOME/.cargo}/bin"
    if ! command -v cargo >/dev/null; then
        need curl curl ca-certificates
        curl --proto '=https' -sSf https://sh.rustup.rs | sh -s -- -y --no-modify-path
    fi
}

# need_python PIP_ARGUMENTS...: makes and enters an environment under target/.
need_python() {
    python3 -c 'import ensurepip' 2>/dev/null || install_packages python3 python3-venv
    [ -x target/venv/bin/python ] || python3 -m venv target/venv
    export VIRTUAL_ENV=$PWD/target/venv PATH="$PWD/target/venv/bin:$PATH"
    pip install --quiet --disable-pip-version-check "$@"
}
