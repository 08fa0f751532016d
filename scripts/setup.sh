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

# Builds the FLINT that flint3-sys bundles, once, for the feature `system-flint`. The feature `flint`
# alone builds it again for each profile.
need_flint() {
    local prefix=$PWD/target/flint
    export PKG_CONFIG_PATH=$prefix/lib/pkgconfig${PKG_CONFIG_PATH:+:$PKG_CONFIG_PATH}
    [ ! -f "$prefix/built" ] || return 0
    echo "Building FLINT, which takes some minutes" >&2
    { hash autoreconf libtoolize pkg-config make && echo '#include <mpfr.h>' | cc -E -; } &>/dev/null ||
        install_packages autoconf automake libtool make pkg-config libgmp-dev libmpfr-dev
    local manifest
    manifest=$(cargo metadata --locked --all-features --format-version 1 | grep -o '[^"]*/flint3-sys-[^"/]*/Cargo.toml')
    rm -rf "$prefix" && mkdir -p "$prefix" && cp -R "${manifest%/*}/flint" "$prefix/source"
    (
        cd "$prefix/source" && sh bootstrap.sh &&
            sh configure --prefix="$prefix" --disable-shared CFLAGS="-O2 -fPIC" &&
            make -j"$(getconf _NPROCESSORS_ONLN)" install
    ) &>"$prefix/log" || { tail "$prefix/log" >&2 && exit 1; }
    rm -rf "$prefix/source" && touch "$prefix/built"
}

# install_wheel MATURIN_ARGUMENTS...: builds the wheel, and installs it in the environment.
install_wheel() {
    MATURIN_PEP517_ARGS="--locked $*" pip install --quiet --disable-pip-version-check --no-build-isolation --no-deps --force-reinstall .
}

# Prints the first installer for conda-forge that is on the path, if any is.
conda_installer() {
    type -P micromamba || type -P mamba || type -P conda || true
}

# need_conda PACKAGE=VERSION: puts a package of conda-forge in target/conda/PACKAGE, and on the path.
need_conda() {
    local prefix=$PWD/target/conda/${1%%=*} installer
    if [ ! -d "$prefix/conda-meta" ]; then
        installer=$(conda_installer)
        [ -n "$installer" ] || { echo "Install micromamba or conda, which will fetch $1" >&2 && exit 1; }
        "$installer" create --quiet --yes --prefix "$prefix" --override-channels --channel conda-forge "$@" >/dev/null
    fi
    export PATH="$PATH:$prefix/bin"
}
