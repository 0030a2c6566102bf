// What read_dxf() of <megaroute/io/dxf.hpp> takes and gives.
#pragma once

#include <cstddef>
#include <map>
#include <megaroute/models/cutting_job.hpp>
#include <optional>
#include <string>
#include <vector>

namespace megaroute {

struct dxf_options {
    std::vector<std::string> skip_layers{};  ///< in any case of ASCII letters
    std::optional<double> unit{};            ///< in millimetres, in place of what the file says
    /// In millimetres. Ends this close are one point, and two that meet nothing else are joined over five times that.
    double tolerance = 0.01;
    /// In bytes. A drawing whose contours would take more is refused, before any large array in it is expanded.
    std::optional<std::size_t> memory_limit{};
    /// Colours are DXF's numbers from 1 to 255, after BYLAYER and BYBLOCK are resolved.
    std::vector<int> skip_colors{};
    /// The lines on these layers, in blocks that are inserted on them, or of these colours become marked contours.
    std::vector<std::string> mark_layers{};
    std::vector<int> mark_colors{};
    /// Sets that of the job, and joins an open path only from lines that run the same way.
    bool keep_direction = false;
};

struct drawing_layer {
    std::string name{};
    /// Those of the kinds that are cut, with blocks expanded. A skipped or frozen INSERT counts as one.
    std::size_t entities = 0;
    bool skipped = false;
    bool hidden = false;            ///< frozen or switched off in the drawing, which does not keep it from being cut
    bool looks_like_sheet = false;  ///< it holds one rectangle, around all else
    bool marked = false;
    bool plotted = true;  ///< false for Defpoints, and for a layer that is set not to print; it is cut all the same
};

/// Something that is cut, or left out, although the author of the drawing may have meant otherwise.
struct drawing_warning {
    enum class kind { not_flat, dashed, clipped, external_reference, stub, several_colors, doubtful_unit };

    kind what = kind::not_flat;
    point2d at{};           ///< in millimetres: the first place of this kind
    std::string message{};  ///< names that place, or the size of the drawing
};

struct drawing {
    /// From the origin and back, with a lead of 0 and warnings for contours that cross. Its cost is the idle length.
    cutting_job job{};
    double unit = 1;  ///< the millimetres of the file's unit
    std::vector<drawing_layer> layers{};
    std::map<std::string, std::size_t> left_out{};  ///< by kind, such as "TEXT" or "duplicate"
    std::map<int, std::size_t> colors{};            ///< the entities of each colour, on layers that are not skipped
    std::vector<drawing_warning> warnings{};
};

}  // namespace megaroute
