#include "json.hpp"

#include <algorithm>
#include <array>
#include <boost/unordered/unordered_flat_set.hpp>
#include <charconv>
#include <cmath>
#include <nlohmann/json.hpp>
#include <utility>

#include "strings.hpp"

namespace cli {
namespace {

using nlohmann::json;

constexpr std::size_t most_bytes = std::size_t{64} << 20;
constexpr std::size_t most_values = 4'000'000;
constexpr std::size_t most_depth = 16;

/// The parser's message without its error code, its position and the token that it quotes at any length.
std::string cause_of(const json::exception& error) {
    const std::string message = error.what();
    const std::size_t dash = message.find(" - ");
    if (dash == std::string::npos) return "a number is out of range";
    return message.substr(dash + 3, message.find("; last read") - dash - 3);
}

/// The text on both sides of a position, within its line.
std::string surroundings(std::string_view text, std::size_t at) {
    std::size_t first = at;
    while (first > 0 && text[first - 1] != '\n' && (at - first < 20 || is_inside_character(text[first]))) --first;
    const std::string_view line = trimmed(text.substr(first, text.find('\n', first) - first));
    return line.empty() ? "" : ", near " + excerpt(line);
}

std::string advice(const json::exception& error, std::string_view before) {
    if (before.ends_with('\\')) return "; write a backslash twice, and save the file as UTF-8";
    const std::size_t comma = before.find_last_not_of("0123456789");
    const bool stray_number = cause_of(error).starts_with("unexpected number");
    return stray_number && comma != std::string::npos && before[comma] == ',' ? "; write a decimal point, not a comma"
                                                                              : "";
}

/// A first pass, which builds nothing. It refuses what the parser would let through or spend memory on.
class gatekeeper final : public nlohmann::json_sax<json> {
public:
    explicit gatekeeper(const megaroute::text_file& file) : file_(&file) {}

    bool null() override { return count(); }
    bool boolean(bool) override { return count(); }
    bool number_integer(number_integer_t) override { return count(); }
    bool number_unsigned(number_unsigned_t) override { return count(); }
    bool number_float(number_float_t, const string_t&) override { return count(); }
    bool string(string_t&) override { return count(); }
    bool binary(binary_t&) override { return count(); }
    bool start_object(std::size_t) override { return open(); }
    bool start_array(std::size_t) override { return open(); }
    bool end_object() override { return close(); }
    bool end_array() override { return close(); }

    bool key(string_t& name) override {
        if (!open_.back().keys.insert(name).second) fail(place() + "the key " + excerpt(name) + " is given twice");
        open_.back().key = name;
        return true;
    }

    bool parse_error(std::size_t position, const std::string&, const json::exception& error) override {
        const std::string_view text = file_->text();
        const std::string_view before = text.substr(0, std::max<std::size_t>(position, 1) - 1);
        const auto line = static_cast<std::size_t>(std::count(before.begin(), before.end(), '\n')) + 1;
        throw megaroute::parse_error(
            file_->name(), line,
            "invalid JSON: " + cause_of(error) + surroundings(text, before.size()) + advice(error, before));
    }

private:
    struct container {
        boost::unordered_flat_set<std::string> keys;  ///< empty in a list
        std::string key;
        std::size_t items = 0;
    };

    bool count() {
        if (++values_ > most_values) fail("the limit is " + std::to_string(most_values) + " JSON values");
        if (!open_.empty()) ++open_.back().items;
        return true;
    }
    bool open() {
        if (open_.size() == most_depth) fail("the limit for nesting is " + std::to_string(most_depth) + " levels");
        count();
        open_.emplace_back();
        return true;
    }
    bool close() {
        open_.pop_back();
        return true;
    }

    [[nodiscard]] std::string place() const {
        std::string path;
        for (std::size_t k = 0; k + 1 < open_.size(); ++k) {
            const container& outer = open_[k];
            path += outer.keys.empty() ? '[' + std::to_string(outer.items - 1) + ']' : (k == 0 ? "" : ".") + outer.key;
        }
        return path.empty() ? path : excerpt(path) + ": ";
    }
    [[noreturn]] void fail(const std::string& cause) const { throw megaroute::parse_error(file_->name(), 0, cause); }

    const megaroute::text_file* file_;
    std::vector<container> open_;
    std::size_t values_ = 0;
};

}  // namespace

struct json_value::document {
    std::string name;
    json root;
};

json_value::json_value(std::shared_ptr<const document> owner, const json& value, std::string path)
    : owner_(std::move(owner)), value_(&value), path_(std::move(path)) {}

json_value json_value::parse(const megaroute::text_file& file) {
    if (file.text().size() > most_bytes) throw megaroute::parse_error(file.name(), 0, "the limit for JSON is 64 MiB");
    gatekeeper gate(file);
    constexpr bool ignore_comments = true;
    json::sax_parse(file.text(), &gate, json::input_format_t::json, true, ignore_comments);
    const auto owner = std::make_shared<const document>(
        document{file.name(), json::parse(file.text(), nullptr, true, ignore_comments)});
    return {owner, owner->root, ""};
}

void json_value::allow_keys(std::initializer_list<std::string_view> keys) const {
    require(value_->is_object(), "an object");
    for (const auto& member : value_->items()) {
        if (member.value().is_null() || std::find(keys.begin(), keys.end(), member.key()) != keys.end()) continue;
        std::string known;
        for (const std::string_view key : keys) known.append(known.empty() ? "" : ", ").append(key);
        fail("unknown key " + excerpt(member.key()) + "; the keys are " + known);
    }
}

std::optional<json_value> json_value::find(std::string_view key) const {
    require(value_->is_object(), "an object");
    const auto member = value_->find(std::string(key));
    if (member == value_->end() || member->is_null()) return std::nullopt;
    return (*this)[key];
}

json_value json_value::operator[](std::string_view key) const {
    require(value_->is_object(), "an object");
    const auto member = value_->find(std::string(key));
    if (member == value_->end()) fail("the key \"" + std::string(key) + "\" is missing");
    return {owner_, *member, (path_.empty() ? "" : path_ + '.').append(key)};
}

bool json_value::is_list() const { return value_->is_array(); }

bool json_value::is_text() const { return value_->is_string(); }

std::size_t json_value::size() const {
    require(is_list(), "a list");
    return value_->size();
}

std::vector<json_value> json_value::items(std::size_t most) const {
    require(is_list(), "a list");
    if (value_->size() > most) fail("the limit is " + std::to_string(most) + " items");
    std::vector<json_value> all;
    for (const json& item : *value_) all.push_back({owner_, item, path_ + '[' + std::to_string(all.size()) + ']'});
    return all;
}

std::vector<json_value> json_value::pair(std::string_view form) const {
    require(is_list() && value_->size() == 2, form);
    return items(2);
}

std::vector<double> json_value::numbers(std::size_t most, double if_null) const {
    if (!is_list() || value_->size() > most) std::ignore = items(most);
    std::vector<double> all;
    all.reserve(value_->size());
    for (const json& item : *value_) {
        if (!item.is_number() && !item.is_null()) items(most)[all.size()].require(false, "a number or null");
        all.push_back(item.is_null() ? if_null : item.get<double>());
    }
    return all;
}

bool json_value::boolean() const {
    require(value_->is_boolean(), "true or false");
    return value_->get<bool>();
}

double json_value::number() const {
    require(value_->is_number(), "a number");
    return value_->get<double>();
}

std::size_t json_value::whole(std::size_t most) const {
    const double value = value_->is_number() ? number() : -1;
    require(value >= 0 && value <= static_cast<double>(most) && value == std::trunc(value),
            "a whole number from 0 to " + std::to_string(most));
    return static_cast<std::size_t>(value);
}

std::string json_value::text() const {
    require(value_->is_string(), "a string");
    return value_->get<std::string>();
}

void json_value::fail(const std::string& cause) const {
    throw megaroute::parse_error(owner_->name, 0, path_.empty() ? cause : path_ + ": " + cause);
}

void json_value::require(bool holds, std::string_view expected) const {
    if (holds) return;
    const std::string found = value_->is_string()   ? excerpt(value_->get<std::string>())
                              : is_list()           ? "a list of " + std::to_string(value_->size())
                              : value_->is_object() ? "an object"
                                                    : value_->dump();
    fail("expected " + std::string(expected) + ", found " + found);
}

bool is_json(const megaroute::text_file& file) {
    std::string_view rest = trimmed(file.text());
    while (rest.starts_with("//") || rest.starts_with("/*")) {
        const std::string_view closer = rest[1] == '/' ? "\n" : "*/";
        const std::size_t end = rest.find(closer, 2);
        if (end == std::string_view::npos) return true;  // the parser says what is wrong
        rest = trimmed(rest.substr(end + closer.size()));
    }
    return rest.starts_with('{') || rest.starts_with('[');
}

std::string json_string(const std::string& text) {
    return json(text).dump(-1, ' ', false, json::error_handler_t::replace);
}

std::string json_number(double value) {
    if (!std::isfinite(value)) return "null";
    std::array<char, 32> digits{};
    return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr};
}

}  // namespace cli
