#define MEGAROUTE_TEST_INSTANTIATE template
#include "support/engine.hpp"
