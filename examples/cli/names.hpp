// The names that a file gives its tasks or places, by which a user may refer to them.
#pragma once

#include <boost/unordered/unordered_flat_map.hpp>
#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace cli {

class name_list {
public:
    name_list() = default;
    /// `noun` is what one item is called, such as "zone". An item may have an empty name. Files number the items from
    /// `first`.
    name_list(std::string noun, std::vector<std::string> names, std::size_t first = 0);

    [[nodiscard]] std::size_t size() const { return names_.size(); }
    [[nodiscard]] bool has_names() const { return !numbers_.empty(); }
    /// Returns the noun and the number of item k, with its name if it has one.
    [[nodiscard]] std::string label(std::size_t k) const;

    /// Returns the item of this name, or else of this name in other capitals. Throws std::invalid_argument if there is
    /// no such item, or more than one.
    [[nodiscard]] std::size_t find(std::string_view name) const;
    /// Reads names and numbers with commas between them. A name may have commas itself, and comes before a number that
    /// is spelled the same. Throws as find() does.
    [[nodiscard]] std::vector<std::size_t> read(std::string_view list) const;

private:
    static constexpr std::size_t ambiguous = ~std::size_t{0};

    std::string noun_;
    std::vector<std::string> names_;
    std::size_t first_ = 0;
    std::size_t longest_ = 0;
    boost::unordered_flat_map<std::string, std::size_t> numbers_;
};

/// Rewords a message of the library: "task 3" becomes label(3), and any other "task" becomes `noun`.
[[nodiscard]] std::string with_labels(std::string text, std::string_view noun,
                                      const std::function<std::string(std::size_t)>& label);

}  // namespace cli
