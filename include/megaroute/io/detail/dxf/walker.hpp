// Walks the model space of a drawing and the blocks that it inserts.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <megaroute/io/detail/dxf/shapes.hpp>
#include <string>
#include <vector>

namespace megaroute::detail::dxf {

inline constexpr std::size_t deepest_blocks = 64;

class walker {
public:
    /// An entity, and where the blocks around it put it.
    struct placed {
        const record& entity;
        const frame& world;
        const std::string& layer;  ///< in a block, layer 0 stands for that of the INSERT
        const std::string& block;
        /// How many times the arrays of the INSERTs around the entity repeat it. The count is given in the first cell
        /// of those arrays, and is zero in every other cell.
        double copies;
    };
    /// A visitor is called for each entity. For an INSERT, it returns whether to go inside the block.
    using visitor = std::function<bool(const placed&)>;

    /// Refuses blocks that recurse, or expand past the limits, before it visits anything.
    static void walk(const document& file, const frame& world, const visitor& visit) {
        walker self(file, visit);
        std::ignore = self.measure(file.entities, 0);
        self.visit_all(file.entities, world, "0", "", 1);
    }

private:
    /// How many entities and vertices a block expands to, and how deeply blocks nest in it.
    struct extent {
        double items = 0;
        std::size_t depth = 0;
        enum { unknown, open, known } state = unknown;
    };

    walker(const document& file, const visitor& visit) : file_(file), visit_(visit), extents_(file.blocks.size()) {}

    [[nodiscard]] int count(const record& insert, int code) const { return std::max(1, file_.whole(insert, code, 1)); }

    extent measure(const std::vector<record>& entities, std::size_t depth) {
        extent all{.state = extent::known};
        for (const record& item : entities) {
            const auto corners =
                std::ranges::count_if(item.tags, [](const tag& t) { return t.code == 10 || t.code == 11; });
            all.items += std::max(1.0, static_cast<double>(corners) - 1) + static_cast<double>(item.vertices.size());
            if (item.type == "INSERT") {
                const std::size_t k = file_.block_of(item);
                const auto refuse = [&](const std::string& cause) {
                    file_.reader.fail(item.place, "the block " + io::excerpt(file_.name(item.text(2))) + cause);
                };
                if (extents_[k].state == extent::open) refuse(" contains itself");
                if (depth + extents_[k].depth >= deepest_blocks)
                    refuse(" nests deeper than the limit of " + std::to_string(deepest_blocks));
                if (extents_[k].state == extent::unknown) {
                    extents_[k].state = extent::open;
                    extents_[k] = measure(file_.blocks[k].entities, depth + 1);
                }
                all.items += (1 + extents_[k].items) * count(item, 70) * count(item, 71);
                all.depth = std::max(all.depth, extents_[k].depth + 1);
            }
            if (all.items > most_edges) {
                file_.reader.fail(item.place, "the drawing expands past the limit of " + std::to_string(most_edges) +
                                                  " entities and vertices");
            }
        }
        return all;
    }

    void visit_all(const std::vector<record>& entities, const frame& world, const std::string& outer_layer,
                   const std::string& block, double copies) {
        for (const record& item : entities) {
            const std::string own = file_.name(item.text(8));
            const std::string& layer = own.empty() || own == "0" ? outer_layer : own;
            if (visit_({item, world, layer, block, copies}) && item.type == "INSERT") enter(item, world, layer, copies);
        }
    }

    void enter(const record& insert, const frame& world, const std::string& layer, double copies) {
        const document::block& content = file_.blocks[file_.block_of(insert)];
        const std::string name = file_.name(content.head.text(2));
        const frame grid = world * plane_of(file_, insert) * frame::shifting(point_of(file_, insert, 10)) *
                           frame::turning(file_.number(insert, 50) * degree);
        const frame scaled =
            frame::scaling({file_.number(insert, 41, 1), file_.number(insert, 42, 1), file_.number(insert, 43, 1)}) *
            frame::shifting(point_of(file_, content.head, 10) * -1);
        const point2d spacing{file_.number(insert, 44), file_.number(insert, 45)};
        for (int row = 0, rows = count(insert, 71); row < rows; ++row) {
            for (int column = 0, columns = count(insert, 70); column < columns; ++column) {
                visit_all(content.entities, grid * frame::shifting({column * spacing.x, row * spacing.y}) * scaled,
                          layer, name, row == 0 && column == 0 ? copies * rows * columns : 0);
            }
        }
    }

    const document& file_;
    const visitor& visit_;
    std::vector<extent> extents_;  ///< by block
};

}  // namespace megaroute::detail::dxf
