# Shell functions that setup.sh and matrix.sh share.

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

apt_install() {
    if ! command -v dpkg-query > /dev/null; then
        echo "This is not Debian or Ubuntu: install the equivalents of $* yourself." >&2
        return
    fi
    local package missing=()
    for package; do
        dpkg-query --show --showformat '${Status}' "$package" 2> /dev/null |
            grep -q 'ok installed' || missing+=("$package")
    done
    [ ${#missing[@]} = 0 ] && return
    echo "Installing ${missing[*]}"
    # An unrelated source that cannot be reached must not stop the installation.
    as_root apt-get update -qq || true
    as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq --yes --no-install-recommends "${missing[@]}" > /dev/null
}
