/* The "is running" variable and its mutex. lifecycle.c changes it. */
#include <pthread.h>

#include "phase.h"

_Atomic enum phase myalloc_phase;

static pthread_mutex_t registry_mutex = PTHREAD_MUTEX_INITIALIZER;

void myalloc_registry_lock(void)
{
	pthread_mutex_lock(&registry_mutex);
}

void myalloc_registry_unlock(void)
{
	pthread_mutex_unlock(&registry_mutex);
}
