#pragma once

// The parts of oneTBB that the engine uses. They are included here, because oneTBB has a function named `emit`,
// and Qt defines that word as a macro.

#pragma push_macro("emit")
#undef emit

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/spin_mutex.h>
#include <oneapi/tbb/task.h>
#include <oneapi/tbb/task_arena.h>

#pragma pop_macro("emit")
