#pragma once

// to_svg() for radiation jobs, cutting jobs, routing jobs and tours through nodes with coordinates. Each returns the
// text of a complete SVG file, in which names stay text whatever bytes they hold.

#include <megaroute/io/svg_cutting.hpp>
#include <megaroute/io/svg_radiation.hpp>
#include <megaroute/io/svg_schedule.hpp>
#include <megaroute/io/svg_tour.hpp>
