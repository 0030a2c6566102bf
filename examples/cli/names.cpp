#include "names.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <stdexcept>
#include <utility>

#include "strings.hpp"

namespace cli {

name_list::name_list(std::string noun, std::vector<std::string> names, std::size_t first)
    : noun_(std::move(noun)), names_(std::move(names)), first_(first) {
    for (std::size_t k = 0; k < names_.size(); ++k) {
        const std::string name(trimmed(names_[k]));
        if (name.empty()) continue;
        if (const auto [known, is_new] = numbers_.emplace(name, k); !is_new) known->second = ambiguous;
        longest_ = std::max(longest_, name.size());
    }
}

std::string name_list::label(std::size_t k) const {
    const bool is_named = k < names_.size() && !names_[k].empty();
    return fmt::format("{} {}{}", noun_, k + first_, is_named ? " (" + printable(names_[k]) + ')' : "");
}

std::size_t name_list::find(std::string_view name) const {
    const std::string wanted(trimmed(name));
    std::optional<std::size_t> found;
    if (const auto exact = numbers_.find(wanted); exact != numbers_.end()) {
        found = exact->second;
    } else {
        for (const auto& [other, number] : numbers_) {
            if (upper_case(other) == upper_case(wanted)) found = found ? ambiguous : number;
        }
    }
    if (!found) throw std::invalid_argument(fmt::format("there is no {} {}", noun_, excerpt(wanted)));
    if (*found == ambiguous)
        throw std::invalid_argument(
            fmt::format("more than one {} is called {}; give its number", noun_, excerpt(wanted)));
    return *found;
}

std::vector<std::size_t> name_list::read(std::string_view list) const {
    std::vector<std::size_t> items;
    for (list = trimmed(list); !list.empty();) {
        std::size_t end = std::min(list.find(','), list.size());
        for (std::size_t later = end; later < std::min(list.size(), longest_);) {
            later = std::min(list.find(',', later + 1), list.size());
            if (numbers_.contains(std::string(trimmed(list.substr(0, later))))) end = later;
        }
        const std::string item(trimmed(list.substr(0, end)));
        std::size_t number = 0;
        const auto [rest, error] = std::from_chars(item.data(), item.data() + item.size(), number);
        const bool is_number = error == std::errc{} && rest == item.data() + item.size() && !numbers_.contains(item);
        if (is_number && number - first_ >= size())
            throw std::invalid_argument(fmt::format("there is no {} {}; they count from {}", noun_, number, first_));
        items.push_back(is_number ? number - first_ : find(item));
        list = trimmed(list.substr(std::min(end + 1, list.size())));
    }
    return items;
}

std::string with_labels(std::string text, std::string_view noun, const std::function<std::string(std::size_t)>& label) {
    std::string out;
    for (std::size_t at = 0; (at = text.find("task")) != std::string::npos;) {
        const std::size_t end = std::min(text.size(), text.find_first_not_of("0123456789", at + 5));
        const bool has_number = text.compare(at, 5, "task ") == 0 && end > at + 5;
        out += text.substr(0, at) + (has_number ? label(std::stoull(text.substr(at + 5))) : std::string(noun));
        text.erase(0, has_number ? end : at + 4);
    }
    return out + text;
}

}  // namespace cli
