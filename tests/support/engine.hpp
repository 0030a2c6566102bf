// The engine is compiled once for all tests, in engine.cpp, and not once per file.
#pragma once

#include <cstdint>
#include <megaroute/megaroute.hpp>

#ifndef MEGAROUTE_TEST_INSTANTIATE
#define MEGAROUTE_TEST_INSTANTIATE extern template
#endif

namespace megaroute::detail {

MEGAROUTE_TEST_INSTANTIATE class solver<double, true>;
MEGAROUTE_TEST_INSTANTIATE class solver<double, false>;
MEGAROUTE_TEST_INSTANTIATE class solver<std::int64_t, true>;
MEGAROUTE_TEST_INSTANTIATE class solver<std::int64_t, false>;

}  // namespace megaroute::detail
