// Walks the model space of a drawing and the blocks that it inserts.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <functional>
#include <megaroute/io/detail/dxf/shapes.hpp>
#include <string>
#include <vector>

namespace megaroute::detail::dxf {

inline constexpr std::size_t deepest_blocks = 64;

class walker {
public:
    /// How an entity is drawn, with BYLAYER and BYBLOCK resolved.
    struct style {
        int color = 7;
        std::string dashes{};  ///< the name of its line type, or empty if that is continuous
        int rgb = -1;          ///< its true colour, if it has one beside the number
    };
    /// An entity, and where the blocks around it put it.
    struct placed {
        const record& entity;
        const frame& world;
        const std::string& layer;  ///< in a block, layer 0 stands for that of the INSERT
        const std::string& block;
        /// How many times the arrays of the INSERTs around the entity repeat it. The count is given in the first cell
        /// of those arrays, and is zero in every other cell.
        double copies;
        const style& look;
        const placed* around;  ///< the INSERT of its block, or null in the model space
    };
    /// A visitor is called for each entity. For an INSERT, it returns whether to go inside the block.
    using visitor = std::function<bool(const placed&)>;

    /// Refuses blocks that recurse, or expand past the limits, before it visits anything.
    static void walk(const document& file, const frame& world, const visitor& visit) {
        walker self(file, visit);
        std::ignore = self.measure(file.entities, 0);
        self.visit_all(file.entities, world, "", 1, nullptr);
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

    /// `outer` is the style of the INSERT around the entity.
    [[nodiscard]] style style_of(const record& item, const std::string& layer, const style& outer) const {
        constexpr int by_block = 0;
        constexpr int by_layer = 256;
        const record* const listed = file_.layer(layer);
        const int color = file_.whole(item, 62, by_layer);
        const int layer_color = listed != nullptr ? file_.whole(*listed, 62, style{}.color) : style{}.color;
        const int layer_rgb = listed != nullptr && color >= by_layer ? file_.whole(*listed, 420, -1) : -1;
        std::string type = file_.name(item.text(6));
        if (type.empty() || folded(type) == "BYLAYER") type = listed != nullptr ? file_.name(listed->text(6)) : "";
        return {color == by_block ? outer.color : std::abs(color >= by_layer ? layer_color : color),
                folded(type) == "BYBLOCK" ? outer.dashes
                : file_.is_dashed(type)   ? type
                                          : "",
                file_.whole(item, 420, color == by_block ? outer.rgb : layer_rgb)};
    }

    void visit_all(const std::vector<record>& entities, const frame& world, const std::string& block, double copies,
                   const placed* around) {
        for (const record& item : entities) {
            const std::string own = file_.name(item.text(8));
            const std::string layer = !own.empty() && own != "0" ? own : around != nullptr ? around->layer : "0";
            const style look = style_of(item, layer, around != nullptr ? around->look : style{});
            const placed here{item, world, layer, block, copies, look, around};
            if (visit_(here) && item.type == "INSERT") enter(here);
        }
    }

    void enter(const placed& at) {
        const record& insert = at.entity;
        const document::block& content = file_.blocks[file_.block_of(insert)];
        const std::string name = file_.name(content.head.text(2));
        const frame grid = at.world * plane_of(file_, insert) * frame::shifting(point_of(file_, insert, 10)) *
                           frame::turning(file_.number(insert, 50) * degree);
        const frame scaled =
            frame::scaling({file_.number(insert, 41, 1), file_.number(insert, 42, 1), file_.number(insert, 43, 1)}) *
            frame::shifting(point_of(file_, content.head, 10) * -1);
        const point2d spacing{file_.number(insert, 44), file_.number(insert, 45)};
        for (int row = 0, rows = count(insert, 71); row < rows; ++row) {
            for (int column = 0, columns = count(insert, 70); column < columns; ++column) {
                visit_all(content.entities, grid * frame::shifting({column * spacing.x, row * spacing.y}) * scaled,
                          name, row == 0 && column == 0 ? at.copies * rows * columns : 0, &at);
            }
        }
    }

    const document& file_;
    const visitor& visit_;
    std::vector<extent> extents_;  ///< by block
};

}  // namespace megaroute::detail::dxf
