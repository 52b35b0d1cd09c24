# The container for grading and for writing assignments: see docs/grading.md.
#
# Grades depend on the compiler, so this is the same system as the students'
# container, ../kit/devcontainer/Dockerfile. Change the two together.
FROM debian:12-slim
RUN apt-get update && apt-get install -y --no-install-recommends \
	binutils gcc gcc-12 libc6-dev make python3 similarity-tester util-linux valgrind \
	&& if [ "$(uname -m)" = x86_64 ]; \
	then apt-get install -y --no-install-recommends gcc-aarch64-linux-gnu libc6-dev-arm64-cross; \
	else apt-get install -y --no-install-recommends gcc-x86-64-linux-gnu libc6-dev-amd64-cross; fi \
	&& rm -rf /var/lib/apt/lists/*
RUN test "$(cc -dumpfullversion)" = 12.2.0

# Submissions run as the user nobody, who must not be able to read the solutions.
COPY . /myalloc
RUN chmod go= /myalloc
WORKDIR /myalloc
ENTRYPOINT ["make"]
