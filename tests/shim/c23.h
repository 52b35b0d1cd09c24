/* C23's sized frees. Weak, so that the program links where libc lacks them. */
#ifndef C23_H
#define C23_H

#include <stddef.h>

__attribute__((weak)) void free_sized(void *ptr, size_t size);
__attribute__((weak)) void free_aligned_sized(void *ptr, size_t alignment,
					      size_t size);

#endif /* C23_H */
