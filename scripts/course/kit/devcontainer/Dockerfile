# Linux with the lab's tools. Debian's image is there for x86-64 and aarch64.
# Grades depend on the compiler, so its version is fixed to match the grader's.
FROM debian:12-slim
RUN apt-get update && apt-get install -y --no-install-recommends \
	binutils gcc gcc-12 gdb libc6-dev make python3 valgrind \
	&& rm -rf /var/lib/apt/lists/*
RUN test "$(cc -dumpfullversion)" = 12.2.0
WORKDIR /lab
