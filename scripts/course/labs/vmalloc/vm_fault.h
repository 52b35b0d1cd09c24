/* The earlier name of vm_fault_inject.h, for solutions that include it. */
#include "vmalloc/debug/vm_fault_inject.h"
