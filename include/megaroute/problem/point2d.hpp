#pragma once

namespace megaroute {

/// A point of the plane, as the built-in models and pictures use it. A caller's own problem may use any point type.
struct point2d {
    double x = 0;
    double y = 0;

    friend bool operator==(const point2d&, const point2d&) = default;
};

}  // namespace megaroute
