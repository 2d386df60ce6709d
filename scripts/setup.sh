# Set-up shared by ./run, ./test and benchmarks/run. Expects $root; writes to standard error only.
venv="$root/.venv"

say() { printf '%s\n' "$*" >&2; }

has_library() { PATH="$PATH:/sbin:/usr/sbin" ldconfig -p | grep -F "$1" >/dev/null; }

# Installs Debian packages where that needs no password; otherwise prints the line to run and fails.
install_packages() {
  local elevate=()
  if [ "$(id -u)" != 0 ]; then elevate=(sudo -n); fi
  if command -v apt-get >/dev/null && "${elevate[@]}" true 2>/dev/null; then
    say "Installing system packages: $*"
    "${elevate[@]}" apt-get update -qq >&2 </dev/null || true
    "${elevate[@]}" env DEBIAN_FRONTEND=noninteractive \
      apt-get install -y -qq --no-install-recommends "$@" >&2 </dev/null && return
  fi
  say "Tarifnik needs some system packages. Run this line, then try again:"
  say "  sudo apt-get update && sudo apt-get install -y $*"
  return 1
}

ensure_pango() {
  has_library libpangoft2-1.0.so && has_library libharfbuzz-subset.so ||
    install_packages libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0
}

# Throwaway PostgreSQL, pgbouncer and Redis, and LibreOffice: what the tests and the benchmarks share.
ensure_servers() {
  local missing=()
  command -v soffice >/dev/null || missing+=(libreoffice-calc-nogui)
  command -v redis-server >/dev/null || missing+=(redis-server)
  PATH="$PATH:/usr/sbin" command -v pgbouncer >/dev/null || missing+=(pgbouncer)
  compgen -G '/usr/lib/postgresql/*/bin/initdb' >/dev/null || missing+=(postgresql)
  [ ${#missing[@]} = 0 ] || install_packages "${missing[@]}"
}

find_python() {
  local name
  for name in python3 python3.13 python3.12 python3.11; do
    if "$name" -c 'import sys, ensurepip; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
      echo "$name"
      return
    fi
  done
  return 1
}

create_venv() {
  local python package=python3-venv
  if ! python=$(find_python); then
    # Ubuntu 22.04's own Python is too old, but it packages 3.11.
    if python3 -c 'import sys; sys.exit(sys.version_info >= (3, 11))' 2>/dev/null; then package=python3.11-venv; fi
    install_packages "$package"
    python=$(find_python) || { say "Tarifnik needs Python 3.11 or newer."; exit 1; }
  fi
  say "Creating a virtual environment in .venv"
  "$python" -m venv --clear "$venv" >&2
}

# Installs a requirements file unless this very file was installed before.
ensure_requirements() {
  local stamp="$venv/installed-$1"
  if [ -x "$venv/bin/python" ] && cmp -s "$root/$1" "$stamp"; then return; fi
  (
    flock 9
    [ -x "$venv/bin/python" ] && [ -e "$venv/bin/pip" ] || create_venv
    if ! cmp -s "$root/$1" "$stamp"; then
      say "Installing Python packages from $1 (about a minute, once)"
      "$venv/bin/python" -m pip install --quiet --disable-pip-version-check -r "$root/$1" >&2 </dev/null
      cp "$root/$1" "$stamp"
    fi
  ) 9<"$root/pyproject.toml"
}
