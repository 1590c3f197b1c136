#!/usr/bin/env bash
# Gradescope runs this once, as root, to build the autograder's image. docs/classroom.md says what goes beside it.
set -euo pipefail
cd /autograder/source
. egg-eater/scripts/setup.sh
need_toolchain
install_packages make libc6-dev bubblewrap ca-certificates curl

venv=/opt/egg
create_environment  # Ubuntu 22.04's python3 is 3.10, so this installs 3.11 beside it
"$venv/bin/pip" install --quiet ./egg-eater

export PATH=$HOME/.cargo/bin:$PATH
type -P cargo >/dev/null || curl -sSf https://sh.rustup.rs | sh -s -- -y --profile minimal
[ ! -d starter ] || cargo fetch --manifest-path starter/Cargo.toml

"$venv/bin/egg" doctor  # which also compiles the runtime, so that no submission waits for that
