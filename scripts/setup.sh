#!/bin/bash
# Installs what is missing on Debian 12 or 13: QGIS from apt, and the tools into .venv.
# Usage: setup.sh [qgis | tools | bench]; each includes those before it.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/common.sh
level=${1:-tools}

# Without OpenBLAS, Debian's numpy falls back to the slow reference BLAS.
apt_install qgis python3-qgis qgis-providers python3-numpy python3-scipy python3-shapely \
    python3-rasterio python3-matplotlib python3-pyproj libopenblas0-pthread fonts-dejavu-core
[ "$level" = qgis ] && exit

pip_install() {
    local stamp=.venv/$(basename "$1").installed
    cat scripts/requirements-*.txt | cmp -s - "$stamp" && return
    # QGIS is built against Debian's numpy, so pip must not put another in front of it.
    /usr/bin/python3 -c 'import numpy, scipy
print(f"numpy=={numpy.__version__}\nscipy=={scipy.__version__}")' > .venv/constraints.txt
    .venv/bin/python -m pip install --quiet --constraint .venv/constraints.txt --requirement "$1"
    cat scripts/requirements-*.txt > "$stamp"
}

apt_install python3-venv python3-setuptools python3-wheel git poppler-utils xvfb xauth
# QGIS uses /usr/bin/python3, which need not be the python3 on PATH.
[ -x .venv/bin/pip ] || /usr/bin/python3 -m venv --system-site-packages .venv
pip_install scripts/requirements-dev.txt
[ "$level" = tools ] && exit

apt_install r-cran-gstat r-cran-fields r-cran-sp
pip_install scripts/requirements-bench.txt
