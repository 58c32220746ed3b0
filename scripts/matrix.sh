#!/bin/bash
# Runs the tests on every supported version that can be installed here.
# Usage: matrix.sh [host | trixie | oldest | newest | noblas]...; PYTEST_ARGS narrows the tests.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/common.sh
cache=${TRANSECTA_MATRIX:-${XDG_CACHE_HOME:-$HOME/.cache}/transecta-matrix}
data=${TRANSECTA_DATA:-$PWD/../shared/data}
export OPENBLAS_NUM_THREADS=${OPENBLAS_NUM_THREADS:-1}
mkdir -p "$cache"

# A narrowed run leaves out the linters.
[ -n "${PYTEST_ARGS:-}" ] && target=pytest || target=test

host() {
    make "$target"
}

# QGIS 3.40. The chroot gets a copy of the checkout, and sets itself up as a fresh machine would.
trixie() {
    if grep -qx VERSION_CODENAME=trixie /etc/os-release; then
        echo "This machine is Debian 13, so the host's run covers it."
        return
    fi
    local root=$cache/trixie
    exec 9> "$cache/lock"
    flock 9
    [ -e "$root/.ready" ] || bootstrap "$root"
    as_root mkdir -p "$root/transecta" "$root/data"
    as_root find "$root/transecta" -mindepth 1 -maxdepth 1 ! -name .venv -exec rm -rf {} +
    git ls-files -z --cached --others --exclude-standard |
        tar --null --ignore-failed-read --files-from - -c | as_root tar -x -C "$root/transecta"
    [ -d "$data" ] && as_root cp -rfT "$data" "$root/data" || as_root rm -rf "$root/data"
    as_root cp -L /etc/resolv.conf /etc/hosts "$root/etc"
    as_root cp -L "${PIP_CERT:-/etc/ssl/certs/ca-certificates.crt}" "$root/etc/pip-ca.crt"
    local index=${PIP_INDEX_URL:-$(.venv/bin/pip config get global.index-url 2> /dev/null || true)}
    # The mounts live in a namespace of their own, and end with the run.
    as_root unshare --mount bash -ec \
        'mount --rbind /dev "$0/dev"; mount --rbind /proc "$0/proc"; exec chroot "$0" "$@"' \
        "$root" env -i PATH=/usr/sbin:/usr/bin HOME=/root LANG=C.UTF-8 TRANSECTA_DATA=/data \
        PIP_CERT=/etc/pip-ca.crt ${index:+PIP_INDEX_URL="$index"} \
        ${OPENBLAS_CORETYPE:+OPENBLAS_CORETYPE="$OPENBLAS_CORETYPE"} \
        make -C /transecta "$target" PYTEST_ARGS="${PYTEST_ARGS:-}"
}

bootstrap() {
    apt_install debootstrap debian-archive-keyring
    as_root apt-get update -qq || true
    local mirror=${DEBIAN_MIRROR:-$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)}
    as_root rm -rf --one-file-system "$1"
    as_root debootstrap --variant=minbase --include=make,ca-certificates trixie "$1" "$mirror" \
        > "$cache/debootstrap.log"
    apt-config dump | grep -E '^Acquire::(Check-|https?::Proxy)' |
        as_root tee "$1/etc/apt/apt.conf.d/host" > /dev/null || true
    as_root touch "$1/.ready"
}

# What QGIS 3.40 ships on macOS, with the other packages as they were then.
oldest() {
    numerical oldest 3.9 numpy==1.20.1 scipy==1.5.4 shapely==1.7.1 \
        matplotlib==3.3.4 pyproj==3.2.0 rasterio==1.2.10
}

newest() {
    numerical newest 3.13 --upgrade numpy scipy shapely matplotlib pyproj rasterio PyQt6
}

# As QGIS on Windows has it: numpy built with no BLAS, beside a scipy that has one.
noblas() {
    local environment=$cache/noblas
    [ -e "$environment/.ready" ] || build_without_blas "$environment"
    "$environment/bin/pip" install --quiet --requirement scripts/requirements-dev.txt
    "$environment/bin/python" -m pytest -p no:cacheprovider --numprocesses 2 --dist loadfile --no-loadscope-reorder \
        ${PYTEST_ARGS:-}
    [ -n "${PYTEST_ARGS:-}" ] || .venv/bin/python -m benchmarks.without_blas "$environment/bin/python"
}

build_without_blas() {
    apt_install g++ python3-dev pkg-config
    /usr/bin/python3 -m venv --system-site-packages "$1"
    # QGIS needs a numpy of Debian's major version, and 1.26 is the first to take these options.
    local version=$(/usr/bin/python3 -c 'import numpy; print(max(numpy.__version__, "1.26.4"))')
    "$1/bin/pip" install --quiet --upgrade pip
    "$1/bin/pip" install --quiet --ignore-installed --no-cache-dir --no-binary numpy "numpy==$version" \
        -Csetup-args=-Dblas=none -Csetup-args=-Dlapack=none -Csetup-args=-Dallow-noblas=true
    touch "$1/.ready"
}

numerical() {
    local environment=$cache/$1
    [ -x "$environment/bin/pip" ] || "$(find_python "$2")" -m venv "$environment"
    "$environment/bin/pip" install --quiet --only-binary :all: \
        --requirement scripts/requirements-test.txt "${@:3}"
    "$environment/bin/python" -m pytest -p no:cacheprovider --without-qgis ${PYTEST_ARGS:-}
}

find_python() {
    local candidate
    for candidate in "python$1" "${PYENV_ROOT:-$HOME/.pyenv}/versions/$1".*/bin/python; do
        "$candidate" -c '' 2> /dev/null && echo "$candidate" && return
    done
    echo "Python $1 was not found. Put python$1 on PATH, or install it with pyenv." >&2
    return 1
}

scripts/setup.sh
[ $# -gt 0 ] || set -- host trixie oldest newest noblas
summary=()
for leg; do
    echo "=== $leg"
    # Not under `if` or `||`, which would switch off errexit inside the function.
    set +e
    (set -e; "$leg")
    [ $? = 0 ] && summary+=("$leg: passed") || summary+=("$leg: FAILED")
    set -e
done
printf '%s\n' "${summary[@]}"
[[ ${summary[*]} != *FAILED* ]]
