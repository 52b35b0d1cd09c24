/*
 * The table of small size classes.
 *
 * Up to 1024 there are four steps per doubling, so that rounding wastes at most
 * a fifth. Above, a slab holds so few objects that the space left over matters
 * more, so each size nearly divides it. 2048 and 4096 serve aligned requests.
 */
#include "size_class.h"

/* X(class, the size before it, its size) */
/* clang-format off */
#define SIZE_CLASSES(X) \
	X(0, 0, 8) X(1, 8, 16) X(2, 16, 32) \
	X(3, 32, 48) X(4, 48, 64) X(5, 64, 80) \
	X(6, 80, 96) X(7, 96, 112) X(8, 112, 128) \
	X(9, 128, 160) X(10, 160, 192) X(11, 192, 224) \
	X(12, 224, 256) X(13, 256, 320) X(14, 320, 384) \
	X(15, 384, 448) X(16, 448, 512) X(17, 512, 640) \
	X(18, 640, 768) X(19, 768, 896) X(20, 896, 1024) \
	X(21, 1024, 1152) X(22, 1152, 1344) X(23, 1344, 1600) \
	X(24, 1600, 1792) X(25, 1792, 2048) X(26, 2048, 2304) \
	X(27, 2304, 2688) X(28, 2688, 3264) X(29, 3264, 4032) \
	X(30, 4032, 4096) X(31, 4096, 4672) X(32, 4672, 5376) \
	X(33, 5376, 6528) X(34, 6528, 8128)

#define SIZE_OF_CLASS(cls, before, size) [cls] = (size),
#define CLASS_OF_SIZES(cls, before, size) [(before) + 1 ... (size)] = (cls),

const uint16_t myalloc_class_size[] = { SIZE_CLASSES(SIZE_OF_CLASS) };
const uint8_t myalloc_class_by_size[] = {
	[0] = NO_CLASS, SIZE_CLASSES(CLASS_OF_SIZES)
};
/* clang-format on */

_Static_assert(CLASS_COUNT <= ALLOCATOR_MAX_CLASSES,
	       "the statistics have room for every class");
