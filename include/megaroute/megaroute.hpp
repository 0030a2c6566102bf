#pragma once

// The solver and everything that a caller's own model needs. The built-in models, the readers and MPI have headers
// of their own.

#include <megaroute/best_track.hpp>
#include <megaroute/check_laws.hpp>
#include <megaroute/problem/feasible_sets.hpp>
#include <megaroute/problem/timetable.hpp>
#include <megaroute/replan.hpp>
#include <megaroute/solve.hpp>
#include <megaroute/version.hpp>
