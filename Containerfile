# weft with its cross compiler, for macOS and Windows. docs/install.md says how to build and run it.
FROM debian:13

COPY . /usr/src/weft
# The sources and the host's compiler stay, so that the tests can run in the container too.
RUN cd /usr/src/weft && tools/packages.sh install make ncurses-term && \
    make run ARGS=--version && make install && ldconfig && make clean && \
    rm -rf /var/lib/apt/lists/*

ENV LANG=C.UTF-8 TERM=xterm-256color
WORKDIR /work
CMD ["weft"]
