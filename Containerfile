# JupyterLab with Egg Eater, open at the tour. It builds for x86-64 and for ARM, where programs run under qemu.
#
#   docker build -t egg-eater -f Containerfile .
#   docker run --rm -it -p 127.0.0.1:8888:8888 egg-eater
FROM docker.io/library/node:20-bookworm-slim AS extension
COPY scripts/setup.sh scripts/vsix /usr/src/egg-eater/scripts/
COPY editors/vscode /usr/src/egg-eater/editors/vscode
RUN bash /usr/src/egg-eater/scripts/vsix /snek.vsix

FROM docker.io/library/debian:bookworm-slim

COPY scripts/setup.sh /usr/src/egg-eater/scripts/setup.sh
RUN bash -ec '. /usr/src/egg-eater/scripts/setup.sh; need_toolchain; install_packages ca-certificates git make python3-venv' \
    && rm -rf /var/lib/apt/lists/*

COPY . /usr/src/egg-eater
# Lab's terminal is a login shell, which sets PATH afresh: hence the line in profile.d.
RUN python3 -m venv /opt/egg \
    && /opt/egg/bin/pip install --no-cache-dir '/usr/src/egg-eater[lab]' \
    && /opt/egg/bin/egg kernel install --prefix /usr/local \
    && echo 'export PATH=/opt/egg/bin:$PATH' >/etc/profile.d/egg-eater.sh \
    && useradd --create-home --shell /bin/bash student
COPY --from=extension /snek.vsix /opt/egg/snek.vsix
ENV PATH=/opt/egg/bin:$PATH LANG=C.UTF-8 SHELL=/bin/bash

USER student
WORKDIR /home/student
# The check also compiles the runtime, so that the first cell is quick.
RUN cp -r /usr/src/egg-eater/notebooks/. . && egg doctor

EXPOSE 8888
CMD ["jupyter", "lab", "--ip=0.0.0.0", "--no-browser", "--LabApp.default_url=/lab/tree/1-tour.ipynb"]
