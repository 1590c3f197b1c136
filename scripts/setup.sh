# What the other scripts share. Each step does nothing when there is nothing to do, and says so before it installs.
# All messages go to standard error, so that piping through scripts/repl shows only the program's output.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=$root/.venv

say() { echo "egg-eater: $*" >&2; }
give_up() { say "$@"; exit 1; }

as_root() {
    if [ "$(id -u)" = 0 ]; then
        "$@"
    elif command -v sudo >/dev/null; then
        sudo "$@"
    else
        give_up "this needs root, and there is no sudo; ask an administrator to run: $*"
    fi
}

refresh_packages() {
    command -v apt-get >/dev/null || give_up "there is no apt-get here; install these yourself: $*"
    [ -n "${are_packages_fresh-}" ] || as_root apt-get update -qq >&2 </dev/null || say "the package lists may be stale"
    are_packages_fresh=1
}

install_packages() {
    say "installing with apt-get: $*"
    refresh_packages "$@"
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >&2 </dev/null
}

# Each argument is COMMAND:PACKAGE.
need_commands() {
    local pair missing=()
    for pair in "$@"; do
        type -P "${pair%%:*}" >/dev/null || missing+=("${pair#*:}")
    done
    [ ${#missing[@]} = 0 ] || install_packages "${missing[@]}"
}

# EGG_CROSS=1 takes the way of other processors on x86-64 too, as it does in runtime/host.py.
need_toolchain() {
    [ "$(uname -s)" = Linux ] || give_up "running Snek needs Linux: use WSL 2, a container or a virtual machine"
    if [ "$(uname -m)" = x86_64 ] && [ "${EGG_CROSS-}" != 1 ]; then
        need_commands nasm:nasm gcc:gcc ld:binutils
    else
        need_commands nasm:nasm x86_64-linux-gnu-gcc:gcc-x86-64-linux-gnu \
            x86_64-linux-gnu-ld:binutils-x86-64-linux-gnu qemu-x86_64:qemu-user
    fi
}

find_python() {
    local name
    for name in python3 python3.{15..11}; do
        if "$name" -c 'import ensurepip, sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$name"
            return
        fi
    done
    return 1
}

create_environment() {
    find_python >/dev/null || install_packages python3 python3-venv
    find_python >/dev/null || install_packages python3.11 python3.11-venv  # Ubuntu 22.04
    say "creating $venv"
    "$(find_python)" -m venv --clear "$venv"
}

# Installs the project with the given extras, such as `test,browser`, and puts it on PATH.
need_environment() {
    local stamp=$venv/installed-${1-} wanted
    wanted="$root $(cksum <"$root/pyproject.toml")"
    if [ "$(cat "$stamp" 2>/dev/null)" != "$wanted" ] || [ ! -x "$venv/bin/python" ]; then
        "$venv/bin/pip" --version >/dev/null 2>&1 || create_environment  # it is missing, or the checkout has moved
        say "installing Egg Eater${1:+ and its $1 extras} in $venv"
        "$venv/bin/pip" install -q --disable-pip-version-check -e "$root${1:+[$1]}" >&2 </dev/null
        echo "$wanted" >"$stamp"
    fi
    export PATH=$venv/bin:$PATH
}
