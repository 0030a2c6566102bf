// The sections of a DXF file that matter for cutting: the header, the layers and line types, the blocks, the entities,
// and the objects that clip an INSERT.
#pragma once

#include <algorithm>
#include <array>
#include <boost/unordered/unordered_flat_map.hpp>
#include <boost/unordered/unordered_flat_set.hpp>
#include <charconv>
#include <cstddef>
#include <megaroute/io/detail/code_pages.hpp>
#include <megaroute/io/detail/dxf/tags.hpp>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace megaroute::detail::dxf {

/// The tags from one of code 0 up to the next.
struct record {
    std::string_view type;
    std::size_t place = 0;  ///< see tag::place
    std::vector<tag> tags{};
    std::vector<record> vertices{};  ///< of a POLYLINE

    [[nodiscard]] const tag* find(int code) const noexcept {
        const auto found = std::ranges::find(tags, code, &tag::code);
        return found == tags.end() ? nullptr : &*found;
    }
    [[nodiscard]] std::string_view text(int code) const noexcept { return find(code) ? find(code)->value : ""; }
};

/// Returns a name in capitals, since the names of layers and blocks are not case-sensitive.
[[nodiscard]] inline std::string folded(std::string name) {
    for (char& c : name) c = c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
    return name;
}

/// A parsed DXF file. It refers to the bytes and the file name, which must outlive it.
class document {
public:
    struct block {
        record head;
        std::vector<record> entities;
    };

    document(std::string_view bytes, const std::string& file) : reader(bytes, file) {
        bool has_entities = false;
        ahead_ = reader.next();
        if (ahead_ && ahead_->code != 0) reader.fail(ahead_->place, "a DXF file begins with a SECTION");
        while (ahead_ && ahead_->value != "EOF") {
            const record head = read_record();
            if (head.type != "SECTION")
                reader.fail(head.place, "expected a SECTION, found " + tag_reader::excerpt(head.type));
            read_section(head);
            has_entities = has_entities || head.text(2) == "ENTITIES";
        }
        if (!has_entities) reader.fail(reader.place(), "the file has no section ENTITIES");
        // From 2007 on, text is UTF-8 whatever the header says. Many exporters write older versions that way too.
        if (version >= "AC1021" || (!reader.is_binary() && io::is_utf8(bytes))) page_ = 0;
        for (std::size_t k = 0; k < blocks.size(); ++k) block_numbers_.emplace(folded(name(blocks[k].head.text(2))), k);
        for (std::size_t k = 0; k < layers.size(); ++k) layer_numbers_[folded(name(layers[k].text(2)))] = k;
        for (const record& type : line_types_) has_dashes_[folded(name(type.text(2)))] = whole(type, 73) > 0;
        for (const std::string_view holder : filter_owners_) clipping_.insert(owners_[holder]);
    }

    tag_reader reader;
    std::string_view version = "AC1009";
    tag units{};  ///< the value of $INSUNITS; its code is 0 if the header has none
    std::vector<record> layers;
    std::vector<block> blocks;
    std::vector<record> entities;

    [[nodiscard]] double number(const record& item, int code, double otherwise = 0) const {
        const tag* const found = item.find(code);
        return found != nullptr ? reader.number(*found) : otherwise;
    }
    [[nodiscard]] int whole(const record& item, int code, int otherwise = 0) const {
        return static_cast<int>(std::clamp(number(item, code, otherwise), -2e9, 2e9));
    }

    /// Returns a name as UTF-8, with the escapes \U+XXXX and \M+NXXXX resolved.
    [[nodiscard]] std::string name(std::string_view bytes) const {
        const std::string raw =
            page_ == 0 && io::is_utf8(bytes) ? std::string(bytes) : io::from_code_page(bytes, page_);
        std::string text;
        for (std::string_view rest = raw; !rest.empty();) {
            const std::size_t used = resolve_escape(rest, text);
            if (used == 0) text += rest.front();
            rest.remove_prefix(std::max<std::size_t>(used, 1));
        }
        return text;
    }

    [[nodiscard]] std::size_t block_of(const record& insert) const {
        const std::string wanted = name(insert.text(2));
        const auto found = block_numbers_.find(folded(wanted));
        if (found == block_numbers_.end()) reader.fail(insert.place, "there is no block " + io::excerpt(wanted));
        return found->second;
    }

    /// Returns null for a layer that the table does not list.
    [[nodiscard]] const record* layer(const std::string& called) const {
        const auto found = layer_numbers_.find(folded(called));
        return found == layer_numbers_.end() ? nullptr : &layers[found->second];
    }

    /// Whether a line type has gaps. One that the table does not list is judged by its name.
    [[nodiscard]] bool is_dashed(const std::string& line_type) const {
        const std::string key = folded(line_type);
        if (const auto found = has_dashes_.find(key); found != has_dashes_.end()) return found->second;
        return std::ranges::any_of(std::array{"DASH", "DOT", "CENTER", "HIDDEN", "PHANTOM", "DIVIDE", "BORDER"},
                                   [&](const char* word) { return key.find(word) != std::string::npos; });
    }

    /// Whether a SPATIAL_FILTER hides a part of an INSERT. It hangs in a dictionary in the INSERT's own dictionary.
    [[nodiscard]] bool is_clipped(const record& insert) const {
        return !insert.text(360).empty() && clipping_.contains(insert.text(360));
    }

private:
    /// If `rest` begins with an escape, appends its character to `text` and returns its length. Otherwise returns 0.
    static std::size_t resolve_escape(std::string_view rest, std::string& text) {
        constexpr std::array two_byte_pages{932, 950, 949, 1361, 936};
        const bool in_page = rest.starts_with("\\M+") && rest.size() > 3 && rest[3] >= '1' && rest[3] <= '5';
        const std::size_t end = in_page ? 8 : 7;
        if ((!in_page && !rest.starts_with("\\U+")) || rest.size() < end) return 0;
        unsigned code = 0;
        if (std::from_chars(&rest[end - 4], rest.data() + end, code, 16).ptr != rest.data() + end) return 0;
        if (in_page) {
            const std::string bytes{static_cast<char>(code >> 8), static_cast<char>(code & 0xFF)};
            text += io::from_code_page(bytes, two_byte_pages[static_cast<std::size_t>(rest[3] - '1')]);
        } else {
            io::append_utf8(text, io::is_character(code) ? code : 0xFFFD);
        }
        return end;
    }

    record read_record() {
        constexpr int extended_data = 1000;
        record item{ahead_->value, ahead_->place};
        while ((ahead_ = reader.next()) && ahead_->code != 0) {
            if (ahead_->code < extended_data) item.tags.push_back(*ahead_);
        }
        return item;
    }

    void read_section(const record& head) {
        const std::string_view section = head.text(2);
        if (section == "HEADER") read_header(head);
        std::vector<record>* list = section == "ENTITIES" ? &entities : nullptr;
        while (true) {
            if (!ahead_ || ahead_->value == "EOF" || ahead_->value == "SECTION") {
                reader.fail(reader.place(), "the section " + tag_reader::excerpt(section) +
                                                " has no ENDSEC; the file may have been cut short");
            }
            record item = read_record();
            if (item.type == "ENDSEC") return;
            if (section == "TABLES" && item.type == "LAYER") {
                layers.push_back(std::move(item));
            } else if (section == "TABLES" && item.type == "LTYPE") {
                line_types_.push_back(std::move(item));
            } else if (section == "OBJECTS") {
                if (item.type == "DICTIONARY") owners_[item.text(5)] = item.text(330);
                if (item.type == "SPATIAL_FILTER" && whole(item, 71, 1) != 0) filter_owners_.push_back(item.text(330));
            } else if (section == "BLOCKS" && item.type == "BLOCK") {
                list = &blocks.emplace_back(block{std::move(item), {}}).entities;
            } else if (section == "BLOCKS" && item.type == "ENDBLK") {
                list = nullptr;
            } else if (list != nullptr) {
                add_entity(std::move(item), *list);
            }
        }
    }

    void add_entity(record item, std::vector<record>& list) const {
        if (item.type == "VERTEX") {
            if (list.empty() || list.back().type != "POLYLINE") reader.fail(item.place, "a VERTEX needs a POLYLINE");
            list.back().vertices.push_back(std::move(item));
        } else if (item.type != "SEQEND") {
            list.push_back(std::move(item));
        }
    }

    void read_header(const record& head) {
        for (std::size_t k = 0; k + 1 < head.tags.size(); ++k) {
            const std::string_view variable = head.tags[k].code == 9 ? head.tags[k].value : "";
            const tag& setting = head.tags[k + 1];
            if (variable == "$ACADVER") version = setting.value;
            if (variable == "$INSUNITS") units = setting;
            if (variable != "$DWGCODEPAGE") continue;
            const std::string_view digits = setting.value.substr(setting.value.find_last_not_of("0123456789") + 1);
            std::from_chars(digits.data(), digits.data() + digits.size(), page_);
        }
    }

    std::optional<tag> ahead_;
    int page_ = 1252;  ///< 0 for UTF-8
    boost::unordered_flat_map<std::string, std::size_t> block_numbers_;
    boost::unordered_flat_map<std::string, std::size_t> layer_numbers_;
    std::vector<record> line_types_;
    boost::unordered_flat_map<std::string, bool> has_dashes_;  ///< by line type
    // These hold handles.
    boost::unordered_flat_map<std::string_view, std::string_view> owners_;  ///< by dictionary
    std::vector<std::string_view> filter_owners_;
    boost::unordered_flat_set<std::string_view> clipping_;  ///< the dictionaries of the INSERTs that are clipped
};

}  // namespace megaroute::detail::dxf
