/* Says why a user's code cannot be run, and gives the command that would work. */
#ifndef HEAPLAB_REFUSAL_H
#define HEAPLAB_REFUSAL_H

#include "compiler/user_code.h"
#include "replay/replay.h"

/* Compiles @path if it is source, and checks that it loads. Dies if not. */
struct engine open_library(const char *path,
			   const struct code_options *options);

/* Dies if the fault of @job came only from calling its functions wrongly. */
void refuse_if_called_wrongly(const struct replay *job,
			      const struct outcome *outcome);

/* Says what the machine lacks to run @code as 32-bit, and how to install it. */
void explain_no_32_bits(const struct user_code *code);

#endif /* HEAPLAB_REFUSAL_H */
