// The engine, compiled once for all of the project's programs. Their other files define MEGAROUTE_EXTERN_ENGINE.
#define MEGAROUTE_DEFINE_ENGINE
#include <megaroute/solve.hpp>
